"""What every other package builds on: errors, progress, arrays, kernels, safe writing and format versions."""
