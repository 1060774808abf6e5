"""The pool of paths behind `kit.pool`."""
