"""What compiled code is built from: the compiler settings, SIMD lanes and random numbers."""
