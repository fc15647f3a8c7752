//! A model among items that shadow the prelude and its own names.
#![no_implicit_prelude]
#![allow(missing_docs, missing_debug_implementations, non_camel_case_types)]

pub struct Result;
pub struct Option;
pub struct Ok;
pub struct Err;
pub struct Some;
pub struct None;
pub struct Data;
pub struct Places;
pub struct P1;
pub struct V;
pub trait Clone {}
pub trait Default {}
pub trait FnMut {}
pub trait Into {}
pub mod rt {}
pub mod prox {}
pub mod input {}
pub mod core {}
pub mod std {}
pub mod solvers {}
pub const N: usize = 1000;
pub const T: usize = 1000;
pub const W: f64 = 1000.0;
pub const K: usize = 1000;

::solvers::problem! {
    pub Crowded {
        const N = 2;
        param A: sparse[N, N];
        param Q: psd matrix[N, N];
        param goal: matrix[N, T];
        param W: nonneg scalar;
        param weight: nonneg scalar;
        var x: matrix[N, T];

        minimize sum(quad_form(x[.., K] - goal[.., K], Q) / weight for K in 0..T) + W * sum(abs(x));
        subject to {
            for K in 0..T {
                cap: A * x[.., K] <= 3 * weight;
            }
        }
    }
}
