//! Asks Linux for huge pages under large buffers.
//!
//! Filling a fresh buffer takes a page fault for every 4 KiB, and those faults were half the time of
//! building and solving a dense 1500×5000 lasso. With 2 MiB pages they all but vanish.

#[cfg(all(feature = "std", target_os = "linux", not(miri)))]
#[allow(unsafe_code)]
pub fn advise<T>(values: &mut [T]) {
    // Smaller buffers are unlikely to hold a whole huge page.
    const WORTHWHILE: usize = 4 << 20;
    // No page is larger than this, so the rounded range starts on one.
    const PAGE: usize = 64 << 10;
    let (start, bytes) = (values.as_mut_ptr().cast::<u8>(), size_of_val(values));
    if bytes >= WORTHWHILE {
        let skipped = start.addr().next_multiple_of(PAGE) - start.addr();
        let (start, bytes) = (start.wrapping_add(skipped), (bytes - skipped) / PAGE * PAGE);
        // SAFETY: the range lies inside `values`, which is borrowed exclusively, and this advice
        // changes neither its contents nor its mapping. A refusal leaves ordinary pages.
        unsafe { libc::madvise(start.cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(all(feature = "std", target_os = "linux", not(miri))))]
pub fn advise<T>(_: &mut [T]) {}
