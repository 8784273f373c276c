"""Which bodies can reach each other cheaply, and how they fall into clusters and communities."""
