//! What a pointer to a solver points at.
//!
//! # Safety
//! Each `unsafe fn` here needs a solver's pointer to be null, or from `init` or `new` and not in use
//! by another call. Its other pointers must be as `ffi` asks.

use core::mem::MaybeUninit;

use splitgen::__private::foreign::Options;
use splitgen::Settings;

use crate::failure::{Code, Failure, Outcome};
use crate::{ffi, panics};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Empty,
    /// Only now does the handle hold a model.
    Built,
    /// A panic left the model in an unknown state, so it is never touched again.
    Broken,
    Freed,
}

pub struct Handle<M> {
    stage: Stage,
    /// What gives back the handle's own memory, unless that is the caller's.
    release: Option<unsafe fn(*mut Self)>,
    /// The settings, once they are other than the defaults.
    options: Option<Options>,
    failure: Option<Failure>,
    message: MaybeUninit<[u8; 400]>,
    model: MaybeUninit<M>,
}

impl<M> Handle<M> {
    /// Enough memory at any alignment.
    pub const BYTES: usize = size_of::<Self>() + align_of::<Self>() - 1;

    pub unsafe fn init(memory: *mut u8, bytes: usize, out: *mut *mut Self) -> Code {
        let place = (!memory.is_null() && bytes >= Self::BYTES)
            .then(|| memory.wrapping_add(memory.align_offset(align_of::<Self>())).cast());
        // SAFETY: `place` is aligned, and has a handle's size within the caller's memory.
        unsafe { Self::open(|| place, None, out) }
    }

    /// Makes an empty handle at what `place` gives, which must be aligned and large enough.
    pub unsafe fn open(
        place: impl FnOnce() -> Option<*mut Self>,
        release: Option<unsafe fn(*mut Self)>,
        out: *mut *mut Self,
    ) -> Code {
        // SAFETY: `write` checks `out`. The fields are written one by one, so that no model passes
        // through the stack, and the two that are left out may be uninitialised.
        unsafe {
            if ffi::write("solver", out, core::ptr::null_mut()).is_err() {
                return Code::Misuse;
            }
            let Some(handle) = place() else { return Code::NoMemory };
            (&raw mut (*handle).stage).write(Stage::Empty);
            (&raw mut (*handle).release).write(release);
            (&raw mut (*handle).options).write(None);
            (&raw mut (*handle).failure).write(None);
            out.write(handle);
        }
        Code::Ok
    }

    /// Runs `work`, and keeps its failure.
    #[inline]
    unsafe fn with(handle: *mut Self, work: impl FnOnce(&mut Self) -> Outcome) -> Code {
        // SAFETY: it is null or a handle that nothing else is using.
        let Some(handle) = (unsafe { handle.as_mut() }) else { return Code::Misuse };
        let outcome = match handle.stage {
            Stage::Freed => Err(Failure::Misuse("the solver has been freed")),
            Stage::Broken => Err(Failure::Panic),
            _ => panics::catch(|| work(handle)).unwrap_or_else(|| {
                handle.stage = Stage::Broken;
                Err(Failure::Panic)
            }),
        };
        outcome.map_or_else(|failure| handle.failure.insert(failure).code(), |()| Code::Ok)
    }

    fn model(&mut self) -> Option<&mut M> {
        // SAFETY: a built handle holds a model.
        (self.stage == Stage::Built).then(|| unsafe { self.model.assume_init_mut() })
    }

    #[inline]
    pub unsafe fn with_model(handle: *mut Self, work: impl FnOnce(&mut M) -> Outcome) -> Code {
        const EMPTY: Failure = Failure::Misuse("the solver is empty; build it first");
        // SAFETY: the caller's promise is passed on.
        unsafe { Self::with(handle, |handle| handle.model().map_or(Err(EMPTY), work)) }
    }

    /// `fill` must leave a model in the place if it succeeds.
    pub unsafe fn build(
        handle: *mut Self,
        defaults: Options,
        fill: impl FnOnce(&mut MaybeUninit<M>, Settings) -> Outcome,
    ) -> Code {
        let work = |handle: &mut Self| {
            if handle.stage == Stage::Built {
                return Err(Failure::Misuse("the solver is built already; use its setters"));
            }
            fill(&mut handle.model, handle.options.unwrap_or(defaults).settings()?)?;
            handle.stage = Stage::Built;
            Ok(())
        };
        // SAFETY: the caller's promise is passed on.
        unsafe { Self::with(handle, work) }
    }

    pub unsafe fn settings(handle: *mut Self, defaults: Options, out: *mut Options) -> Code {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            Self::with(handle, |handle| {
                ffi::write("settings", out, handle.options.unwrap_or(defaults))
            })
        }
    }

    pub unsafe fn set_settings(
        handle: *mut Self,
        options: *const Options,
        set: fn(&mut M, Settings),
    ) -> Code {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            Self::with(handle, |handle| {
                let options = ffi::read("settings", options)?;
                let settings = options.settings()?;
                handle.options = Some(options);
                handle.model().into_iter().for_each(|model| set(model, settings));
                Ok(())
            })
        }
    }

    pub unsafe fn message(handle: *mut Self) -> *const u8 {
        // SAFETY: it is null or a handle that nothing else is using.
        let Some(Self { failure, message, .. }) = (unsafe { handle.as_mut() }) else {
            let text = c"the solver is null, as it is when there was too little memory to make it";
            return text.as_ptr().cast();
        };
        let Some(failure) = failure else { return c"no call has failed".as_ptr().cast() };
        let (len, text) = (size_of_val(message), message.as_mut_ptr().cast());
        // SAFETY: `text` has `len` bytes.
        let _ = panics::catch(|| unsafe { ffi::write_text(text, len, failure) });
        text
    }

    pub unsafe fn free(pointer: *mut Self) -> Code {
        // SAFETY: it is null or a handle that nothing else is using.
        let Some(handle) = (unsafe { pointer.as_mut() }) else { return Code::Ok };
        // SAFETY: the stage then says that there is no model.
        let ended = panics::catch(|| {
            handle.model().map(|model| unsafe { core::ptr::drop_in_place(model) })
        });
        handle.stage = Stage::Freed;
        if let Some(release) = handle.release.take() {
            // SAFETY: it came with this memory, which is not used again.
            unsafe { release(pointer) };
        }
        ended.map_or(Code::Internal, |_| Code::Ok)
    }
}

/// Builds a model with literal sizes where it is to stay.
#[inline(always)]
pub fn build_in<M>(
    place: &mut MaybeUninit<M>,
    empty: impl FnOnce() -> M,
    fill: impl FnOnce(&mut M) -> Outcome,
) -> Outcome {
    let outcome = fill(place.write(empty()));
    // SAFETY: the model was just written, and after a failure the handle counts as empty.
    outcome.inspect_err(|_| unsafe { place.assume_init_drop() })
}

/// The text, with `number` at the end of its run of `#`, and spaces for the rest of that.
pub const fn with_number<const N: usize>(text: &str, mut number: usize) -> [u8; N] {
    let (mut bytes, mut k) = ([0; N], N);
    while k > 0 {
        k -= 1;
        bytes[k] = text.as_bytes()[k];
        if bytes[k] == b'#' {
            bytes[k] = if number == 0 { b' ' } else { b'0' + (number % 10) as u8 };
            number /= 10;
        }
    }
    bytes
}
