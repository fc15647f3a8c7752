//! What the program takes of the board.

use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::STACK_PAINT_VALUE;

// The linker script of `cortex-m-rt` defines these. Only their addresses mean anything.
unsafe extern "C" {
    safe static __sdata: u32;
    safe static __edata: u32;
    safe static __sidata: u32;
    safe static _stack_end: u32;
    safe static _stack_start: u32;
}

/// The board's clock runs at 25 MHz, and the emulator takes a nanosecond for each instruction.
const INSTRUCTIONS_PER_TICK: u32 = 40;
const LONGEST_PERIOD: u32 = (1 << 24) - 1;

/// The code, the constants and the initial values of the statics. Flash starts at address zero.
pub fn flash_bytes() -> usize {
    (&raw const __sidata).addr() + (&raw const __edata).addr() - (&raw const __sdata).addr()
}

pub fn static_bytes() -> usize {
    (&raw const _stack_end).addr() - (&raw const __sdata).addr()
}

/// The deepest that the stack has been, by the paint that it has worn off.
pub fn stack_bytes() -> usize {
    let (bottom, top) =
        ((&raw const _stack_end).expose_provenance(), (&raw const _stack_start).addr());
    // SAFETY: the linker script puts RAM that no static uses at every aligned address between the two,
    // the start-up code has painted it, and the search stops at the first word that the stack has used.
    let is_painted = |&at: &usize| unsafe { core::ptr::with_exposed_provenance::<u32>(at).read_volatile() } == STACK_PAINT_VALUE;
    top - bottom - 4 * (bottom..top).step_by(4).take_while(is_painted).count()
}

pub fn start_clock(mut clock: SYST) {
    clock.set_clock_source(SystClkSource::Core);
    clock.set_reload(LONGEST_PERIOD);
    clock.clear_current();
    clock.enable_counter();
}

/// What `work` returns, and the instructions that it took.
pub fn count<R>(work: impl FnOnce() -> R) -> (R, u32) {
    let start = SYST::get_current();
    let result = work();
    (result, (start.wrapping_sub(SYST::get_current()) & LONGEST_PERIOD) * INSTRUCTIONS_PER_TICK)
}
