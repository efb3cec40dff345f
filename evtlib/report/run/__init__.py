"""Running notebooks with papermill on warm kernels."""
