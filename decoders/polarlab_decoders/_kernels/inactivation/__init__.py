"""SCI: `solver` is the way in, `batch` the kernel, and `plain` its reference implementation."""
