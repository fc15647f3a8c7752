//! pulp's vector registers under one set of names for `f32` and `f64`.

use pulp::Simd;

/// The vector operations that a compiler will not find alone: fused products and reductions.
pub trait Lanes: Sized {
    type Vector<S: Simd>: Copy;

    fn lanes<S: Simd>(values: &[Self]) -> (&[Self::Vector<S>], &[Self]);
    fn lanes_mut<S: Simd>(values: &mut [Self]) -> (&mut [Self::Vector<S>], &mut [Self]);
    /// Loads what there is, and zeros after it.
    fn load_tail<S: Simd>(simd: S, values: &[Self]) -> Self::Vector<S>;
    fn store_tail<S: Simd>(simd: S, values: &mut [Self], vector: Self::Vector<S>);
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    fn plus<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn times_lanes<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn magnitude<S: Simd>(simd: S, a: Self::Vector<S>) -> Self::Vector<S>;
    /// `a·b + c`.
    fn fused<S: Simd>(
        simd: S,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
        c: Self::Vector<S>,
    ) -> Self::Vector<S>;
    fn total<S: Simd>(simd: S, a: Self::Vector<S>) -> Self;
}

macro_rules! lanes {
    ($float:ty, $vector:ident, $split:ident, $split_mut:ident, $load:ident, $store:ident,
     $splat:ident, $add:ident, $mul:ident, $abs:ident, $fma:ident, $sum:ident) => {
        impl Lanes for $float {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn lanes<S: Simd>(values: &[Self]) -> (&[S::$vector], &[Self]) {
                S::$split(values)
            }
            #[inline(always)]
            fn lanes_mut<S: Simd>(values: &mut [Self]) -> (&mut [S::$vector], &mut [Self]) {
                S::$split_mut(values)
            }
            #[inline(always)]
            fn load_tail<S: Simd>(simd: S, values: &[Self]) -> S::$vector {
                // A partial load is a call, even for nothing.
                if values.is_empty() { simd.$splat(0.0) } else { simd.$load(values) }
            }
            #[inline(always)]
            fn store_tail<S: Simd>(simd: S, values: &mut [Self], vector: S::$vector) {
                simd.$store(values, vector);
            }
            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }
            #[inline(always)]
            fn plus<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$add(a, b)
            }
            #[inline(always)]
            fn times_lanes<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul(a, b)
            }
            #[inline(always)]
            fn magnitude<S: Simd>(simd: S, a: S::$vector) -> S::$vector {
                simd.$abs(a)
            }
            #[inline(always)]
            fn fused<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$fma(a, b, c)
            }
            #[inline(always)]
            fn total<S: Simd>(simd: S, a: S::$vector) -> Self {
                simd.$sum(a)
            }
        }
    };
}

#[rustfmt::skip]
lanes!(f32, f32s, as_simd_f32s, as_mut_simd_f32s, partial_load_f32s, partial_store_f32s,
       splat_f32s, add_f32s, mul_f32s, abs_f32s, mul_add_e_f32s, reduce_sum_f32s);
#[rustfmt::skip]
lanes!(f64, f64s, as_simd_f64s, as_mut_simd_f64s, partial_load_f64s, partial_store_f64s,
       splat_f64s, add_f64s, mul_f64s, abs_f64s, mul_add_e_f64s, reduce_sum_f64s);

/// Runs `op` with the widest instruction set of this processor.
///
/// Few x86 processors lack AVX2, so the version for them is kept out of line.
#[inline(always)]
pub fn dispatch<Op: pulp::WithSimd>(op: Op) -> Op::Output {
    #[cfg(target_arch = "x86_64")]
    {
        #[cold]
        #[inline(never)]
        fn baseline<Op: pulp::WithSimd>(op: Op) -> Op::Output {
            op.with_simd(pulp::Scalar)
        }
        match pulp::Arch::new() {
            pulp::Arch::V4(simd) => Simd::vectorize(simd, op),
            pulp::Arch::V3(simd) => Simd::vectorize(simd, op),
            _ => baseline(op),
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    pulp::Arch::new().dispatch(op)
}

/// Defines a function whose body runs with `simd`, the widest instruction set of this processor.
macro_rules! kernel {
    ($(#[$meta:meta])* $visibility:vis fn $name:ident<$T:ident>($simd:ident; $($argument:ident: $type:ty),* $(,)?)
     -> $output:ty $body:block) => {
        $(#[$meta])*
        $visibility fn $name<'a, $T: Real>($($argument: $type),*) -> $output {
            struct Call<'a, $T>($($type),*);
            impl<'a, $T: Real> pulp::WithSimd for Call<'a, $T> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                    let Self($($argument),*) = self;
                    $body
                }
            }
            $crate::math::dispatch(Call($($argument),*))
        }
    };
}

pub(crate) use kernel;
