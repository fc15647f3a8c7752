//! Tells the compiler this crate's path and features, which a procedural macro cannot see.

#[cfg(feature = "std")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_features {
    ($($model:tt)*) => { $crate::__private::generate! { $crate std $($model)* } };
}

#[cfg(all(feature = "alloc", not(feature = "std")))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_features {
    ($($model:tt)*) => { $crate::__private::generate! { $crate alloc $($model)* } };
}

#[cfg(not(feature = "alloc"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_features {
    ($($model:tt)*) => { $crate::__private::generate! { $crate core $($model)* } };
}
