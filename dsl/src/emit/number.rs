//! Floating-point expressions as tokens, with no needless factor or parenthesis.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

/// A value of the model's number type.
#[derive(Clone)]
pub struct Number {
    negative: bool,
    magnitude: Magnitude,
}

#[derive(Clone)]
enum Magnitude {
    Literal(f64),
    /// Binds at least as tightly as a product.
    Factor(TokenStream),
    Sum(TokenStream),
}

impl Number {
    pub const ONE: Self = Self { negative: false, magnitude: Magnitude::Literal(1.0) };

    pub fn literal(value: f64) -> Self {
        Self { negative: value < 0.0, magnitude: Magnitude::Literal(value.abs()) }
    }

    /// Tokens that can stand on either side of `*`.
    pub fn of(tokens: TokenStream) -> Self {
        Self { negative: false, magnitude: Magnitude::Factor(tokens) }
    }

    pub fn negated(self) -> Self {
        Self { negative: !self.negative, ..self }
    }

    pub fn times(&self, other: &Self) -> Self {
        let magnitude = match (&self.magnitude, &other.magnitude) {
            (Magnitude::Literal(a), Magnitude::Literal(b)) => Magnitude::Literal(a * b),
            (Magnitude::Literal(1.0), only) | (only, Magnitude::Literal(1.0)) => only.clone(),
            (a, b) => {
                let (a, b) = (a.operand(), b.operand());
                Magnitude::Factor(quote!(#a * #b))
            }
        };
        Self { negative: self.negative != other.negative, magnitude }
    }

    /// Nothing, for no parts.
    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        parts.into_iter().reduce(|sum, part| {
            let operand = part.magnitude.operand();
            let tokens =
                if part.negative { quote!(#sum - #operand) } else { quote!(#sum + #operand) };
            Self { negative: false, magnitude: Magnitude::Sum(tokens) }
        })
    }
}

impl Magnitude {
    fn operand(&self) -> TokenStream {
        match self {
            Self::Literal(value) => {
                Literal::f64_unsuffixed(value.min(f64::MAX)).into_token_stream()
            }
            Self::Factor(tokens) => tokens.clone(),
            Self::Sum(tokens) => quote!((#tokens)),
        }
    }
}

impl ToTokens for Number {
    fn to_tokens(&self, out: &mut TokenStream) {
        out.extend(match (&self.magnitude, self.negative) {
            (Magnitude::Sum(tokens), false) => tokens.clone(),
            (Magnitude::Literal(0.0), _) => quote!(0.0),
            (magnitude, false) => magnitude.operand(),
            (magnitude, true) => {
                let operand = magnitude.operand();
                quote!(-#operand)
            }
        });
    }
}
