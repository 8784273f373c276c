"""The compiled part of the low-thrust solve. Its units make the central body's mu 1."""
