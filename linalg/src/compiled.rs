//! Compiles routines in this crate, once for `f32` and once for `f64`.

/// Declares a trait of the two floats. Each function is written with its body, in terms of `Self`.
macro_rules! kernels {
    ($(#[$doc:meta])* pub trait $name:ident {
        $($(#[$meta:meta])* fn $kernel:ident($($argument:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block)*
    }) => {
        $(#[$doc])*
        pub trait $name: Sized {
            $($(#[$meta])* fn $kernel($($argument: $type),*) $(-> $output)?;)*
        }
        impl $name for f32 {
            $(#[inline(never)] fn $kernel($($argument: $type),*) $(-> $output)? $body)*
        }
        impl $name for f64 {
            $(#[inline(never)] fn $kernel($($argument: $type),*) $(-> $output)? $body)*
        }
    };
}
pub(crate) use kernels;
