"""Compile every kernel into the cache, so that no two processes of the tests compile the same one."""

import pkgutil
from importlib import import_module

import pgrdv.kernels
from pgrdv.kernels.jit import Kernel, ready

modules = pkgutil.walk_packages(pgrdv.kernels.__path__, "pgrdv.kernels.")
names = (vars(import_module(module.name)).values() for module in modules)
ready(*(each for values in names for each in values if isinstance(each, Kernel)), cores=2)
