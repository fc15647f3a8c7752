//! Asks for memory before it is needed. It is only a hint, and nothing on other processors than x86.

/// Starts to bring the cache line of `value` to the second level.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T1 }>(core::ptr::from_ref(value).cast());
    }
    let _ = value;
}

#[inline]
pub fn prefetch_all<T>(values: &[T]) {
    values.iter().step_by(64 / size_of::<T>()).for_each(prefetch);
}
