//! Which parameter puts what out of date. It is read off the code that is written.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::lower::canonical::Canonical;
use crate::model::Expr;

/// The runtime's `Stale` flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stale {
    Hessian,
    Rows,
    Weights,
    Cost,
    Offsets,
    Terms,
    Strategy,
}

#[derive(Default)]
pub struct Dependence(BTreeSet<(usize, Stale)>);

impl Dependence {
    pub fn record(&mut self, params: impl IntoIterator<Item = usize>, stale: Stale) {
        self.0.extend(params.into_iter().map(|param| (param, stale)));
    }

    /// What depends on any of the parameters.
    pub fn of(&self, params: &[usize]) -> BTreeSet<Stale> {
        let entries = self.0.iter().filter(|(param, _)| params.contains(param));
        entries.map(|&(_, stale)| stale).collect()
    }
}

pub fn flags(stale: &BTreeSet<Stale>) -> TokenStream {
    let names = stale.iter().map(|stale| format_ident!("{}", format!("{stale:?}").to_uppercase()));
    if stale.is_empty() { quote!(rt::Stale::NOTHING) } else { quote!(#(rt::Stale::#names)|*) }
}

/// The derived values, in order, whose formula is `changed` or names another such value.
pub fn downstream(form: &Canonical, changed: impl Fn(&Expr) -> bool) -> Vec<usize> {
    let mut found = Vec::new();
    for derived in &form.derived {
        if changed(derived.expr())
            || derived.expr().params().any(|param| found.binary_search(&param).is_ok())
        {
            found.push(derived.param);
        }
    }
    found
}

/// The derived parameters that follow a declared one, in order.
pub fn dependents(form: &Canonical, param: usize) -> Vec<usize> {
    downstream(form, |formula| formula.params().any(|used| used == param))
}
