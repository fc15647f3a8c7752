//! Without `std` a panic cannot be caught, so it calls the C library's `abort`.

unsafe extern "C" {
    safe fn abort() -> !;
}

#[inline]
pub fn catch<R>(work: impl FnOnce() -> R) -> Option<R> {
    Some(work())
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    abort()
}

/// A hosted target's `core` names this, and only an optimised build drops the name.
#[cfg(all(debug_assertions, not(target_os = "none")))]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
