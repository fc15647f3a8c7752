//! The cosine transforms of two real columns, as one complex Fourier transform of the same length.
//!
//! Makhoul, "A fast cosine transform in one and two dimensions": list the even entries and then the
//! odd ones backwards, take the Fourier transform `V`, and `Xₖ = ½(wₖVₖ + w̄ₖVₙ₋ₖ)` with
//! `wₖ = exp(−πik/2n)`. That is linear, so one column can be the real part and one the imaginary.
//! rustfft's kernels are vectorised and rustdct's are not, which makes this some three times faster.

use std::sync::Arc;

use rustdct::DctNum;
use rustdct::num_complex::Complex;
use rustdct::rustfft::{Fft, FftPlanner};

use crate::simd::vectorised;

/// The plan for two columns of one length.
#[derive(Clone)]
pub struct Pair<T> {
    plan: Arc<dyn Fft<T>>,
    /// Half the cosine and half the sine of `πk/2n`, from `k = 1` on.
    twiddles: Arc<[Vec<T>; 2]>,
}

impl<T: DctNum> Pair<T> {
    pub fn new(len: usize) -> Self {
        let angle = |k: usize| std::f64::consts::FRAC_PI_2 * k as f64 / len as f64;
        let half = |value: f64| T::from_f64(0.5 * value).unwrap_or_else(T::zero);
        let twiddles = [f64::cos, f64::sin].map(|f| (1..len).map(|k| half(f(angle(k)))).collect());
        Self { plan: FftPlanner::new().plan_fft_forward(len), twiddles: Arc::new(twiddles) }
    }

    /// The length of the `scratch` that the transforms take.
    pub fn scratch_len(&self) -> usize {
        2 * self.plan.len() + self.plan.get_outofplace_scratch_len()
    }

    /// The Fourier transform of what `write` writes.
    #[inline(always)]
    fn fourier<'a>(
        &self,
        scratch: &'a mut [Complex<T>],
        write: impl FnOnce(&mut [Complex<T>]),
    ) -> &'a [Complex<T>] {
        let (input, rest) = scratch.split_at_mut(self.plan.len());
        let (output, rest) = rest.split_at_mut(input.len());
        write(input);
        self.plan.process_outofplace_with_scratch(input, output, rest);
        output
    }

    pub fn forward(&self, [a, b]: [&mut [T]; 2], scratch: &mut [Complex<T>]) {
        let v = self.fourier(scratch, |v| {
            vectorised(
                #[inline(always)]
                || split_even_odd(a, b, v),
            );
        });
        (a[0], b[0]) = (v[0].re, v[0].im);
        vectorised(
            #[inline(always)]
            move || post_twiddle(&self.twiddles, &v[1..], &mut a[1..], &mut b[1..]),
        );
    }

    /// With the two parts exchanged before and after it, the Fourier transform is its own inverse.
    pub fn backward(&self, [a, b]: [&mut [T]; 2], scratch: &mut [Complex<T>]) {
        let v = self.fourier(scratch, |v| {
            v[0] = Complex::new(b[0], a[0]) * T::half();
            vectorised(
                #[inline(always)]
                || pre_twiddle(&self.twiddles, &a[1..], &b[1..], &mut v[1..]),
            );
        });
        vectorised(
            #[inline(always)]
            move || merge_even_odd(v, b, a),
        );
    }
}

#[inline(always)]
fn split_even_odd<T: DctNum>(re: &[T], im: &[T], v: &mut [Complex<T>]) {
    let (len, half) = (v.len(), v.len() / 2);
    v[half] = Complex::new(re[len - 1], im[len - 1]);
    let (even, odd) = v.split_at_mut(len - half);
    let (even, odd) = (&mut even[..half], &mut odd[..half]);
    let (re, im) = (&re.as_chunks::<2>().0[..half], &im.as_chunks::<2>().0[..half]);
    for i in 0..half {
        even[i] = Complex::new(re[i][0], im[i][0]);
        odd[half - 1 - i] = Complex::new(re[i][1], im[i][1]);
    }
}

#[inline(always)]
fn merge_even_odd<T: DctNum>(v: &[Complex<T>], re: &mut [T], im: &mut [T]) {
    let (len, half) = (v.len(), v.len() / 2);
    (re[len - 1], im[len - 1]) = (v[half].re, v[half].im);
    let (even, odd) = (&v[..half], &v[len - half..][..half]);
    let (re, im) = (&mut re.as_chunks_mut().0[..half], &mut im.as_chunks_mut().0[..half]);
    for i in 0..half {
        let (even, odd) = (even[i], odd[half - 1 - i]);
        (re[i], im[i]) = ([even.re, odd.re], [even.im, odd.im]);
    }
}

/// `a + ib = ½(wₖVₖ + w̄ₖVₙ₋ₖ)`.
#[inline(always)]
fn post_twiddle<T: DctNum>([cos, sin]: &[Vec<T>; 2], v: &[Complex<T>], a: &mut [T], b: &mut [T]) {
    let len = v.len();
    let (cos, sin, a, b) = (&cos[..len], &sin[..len], &mut a[..len], &mut b[..len]);
    for k in 0..len {
        let (here, there) = (v[k], v[len - 1 - k]);
        a[k] = cos[k] * (here.re + there.re) + sin[k] * (here.im - there.im);
        b[k] = cos[k] * (here.im + there.im) + sin[k] * (there.re - here.re);
    }
}

/// `Vₖ = ½w̄ₖ(Xₖ − iXₙ₋ₖ)` for `X = a + ib`, with its parts exchanged.
#[inline(always)]
fn pre_twiddle<T: DctNum>([cos, sin]: &[Vec<T>; 2], a: &[T], b: &[T], v: &mut [Complex<T>]) {
    let len = v.len();
    let (cos, sin, a, b) = (&cos[..len], &sin[..len], &a[..len], &b[..len]);
    for k in 0..len {
        let (re, im) = (a[k] + b[len - 1 - k], b[k] - a[len - 1 - k]);
        v[k] = Complex::new(cos[k] * im + sin[k] * re, cos[k] * re - sin[k] * im);
    }
}
