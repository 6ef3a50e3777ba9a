"""Sparse nonlinear programs, their compiled kernels, and IPOPT. It knows no astronomy."""
