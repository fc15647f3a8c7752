//! Compiles generic code in this crate, once for `f32` and once for `f64`.
//!
//! Rust compiles a generic function in the crate that gives it its types, and at that crate's level of
//! optimisation. So generated code reaches the runtime only through the functions that these macros
//! make. Each is a symbol of its own, which the linker drops if no model names it.

/// Declares the trait of the parts that stand behind an interface, and compiles the listed ones.
/// In the list, `T` is the float.
macro_rules! compiled_parts {
    ($compiled:ident for $interface:ident: $($parts:tt)*) => {
        #[doc = concat!("A [`", stringify!($interface), "`] whose code is in this crate.")]
        pub trait $compiled<T> {
            fn erased(&self) -> &dyn $interface<T>;
            fn erased_mut(&mut self) -> &mut dyn $interface<T>;
        }

        $crate::math::compiled_parts!(@for f32, $compiled, $interface, $($parts)*);
        $crate::math::compiled_parts!(@for f64, $compiled, $interface, $($parts)*);
    };
    (@for $float:ty, $compiled:ident, $interface:ident, $($(#[$cfg:meta])* $part:ty),* $(,)?) => {
        const _: () = {
            type T = $float;
            $($(#[$cfg])*
            impl $compiled<T> for $part {
                #[inline(never)]
                fn erased(&self) -> &dyn $interface<T> {
                    self
                }

                #[inline(never)]
                fn erased_mut(&mut self) -> &mut dyn $interface<T> {
                    self
                }
            })*
        };
    };
}

/// Declares a trait of the two floats, whose functions call generic ones.
macro_rules! entry_points {
    ($(#[$doc:meta])* $name:ident $(: $bound:ident)? { $($entries:tt)* }) => {
        $crate::math::entry_points!(@declare $(#[$doc])* $name $(: $bound)?, $($entries)*);
        $crate::math::entry_points!(@for f32, $name, $($entries)*);
        $crate::math::entry_points!(@for f64, $name, $($entries)*);
    };
    (@declare $(#[$doc:meta])* $name:ident $(: $bound:ident)?,
     $($(#[$cfg:meta])* fn $entry:ident($($argument:ident: $type:ty),*) $(-> $output:ty)? = $generic:path;)*) => {
        $(#[$doc])*
        #[allow(missing_docs)]
        pub trait $name: $crate::math::Real $(+ $bound)? {
            $($(#[$cfg])* fn $entry($($argument: $type),*) $(-> $output)?;)*
        }
    };
    (@for $float:ty, $name:ident,
     $($(#[$cfg:meta])* fn $entry:ident($($argument:ident: $type:ty),*) $(-> $output:ty)? = $generic:path;)*) => {
        impl $name for $float {
            $($(#[$cfg])*
            #[inline(never)]
            fn $entry($($argument: $type),*) $(-> $output)? {
                $generic($($argument),*)
            })*
        }
    };
}

pub(crate) use {compiled_parts, entry_points};
