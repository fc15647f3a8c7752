//! The public kernels. As unit tests, these would compile faer's and rustfft's generics a second time.

mod cosine;
mod dense;
