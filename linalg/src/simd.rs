//! Dispatch to the processor's vector instructions.

/// Runs `work` compiled for the widest vectors of this processor, if it is inlined.
///
/// The bound matters: a closure that is inferred to be `FnMut` is compiled for the baseline.
#[inline(always)]
pub(crate) fn vectorised(work: impl FnOnce()) {
    pulp::Arch::new().dispatch(work);
}
