//! What needs an allocator.

use alloc::alloc::{Layout, alloc, dealloc};
use alloc::vec::Vec;

use crate::failure::{Code, Outcome};
use crate::ffi::{self, Slice};
use crate::handle::Handle;

/// # Safety
/// `out` must be null or valid.
pub unsafe fn new<M>(out: *mut *mut Handle<M>) -> Code {
    unsafe fn release<H>(handle: *mut H) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { dealloc(handle.cast(), Layout::new::<H>()) }
    }

    // SAFETY: a handle's size is not zero, and what is allocated has its layout.
    unsafe {
        let place = || Some(alloc(Layout::new::<Handle<M>>())).filter(|place| !place.is_null());
        Handle::open(|| place().map(|place| place.cast()), Some(release), out)
    }
}

/// The elements of an array whose length is known only at run time.
///
/// # Safety
/// As in `ffi`, of the pointers in the elements too.
pub unsafe fn array<E: Copy, V>(
    name: &'static str,
    elements: Slice<E>,
    convert: unsafe fn(&'static str, E) -> Outcome<V>,
) -> Outcome<Vec<V>> {
    // SAFETY: the caller's promise is passed on.
    unsafe { ffi::vector(name, elements)?.iter().map(|&element| convert(name, element)).collect() }
}
