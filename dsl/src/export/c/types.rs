//! The types that cross the boundary, as C and Rust write them, and the rules for names in C.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::export::item::{Item, Kind};
use crate::export::spelling::{Alphabet, Rules};

/// For a name that is joined to another, and so can be no keyword.
pub const PREFIXES: Rules = Rules { alphabet: Alphabet::Ascii, reserved: &[] };

pub const FIELDS: Rules = Rules { alphabet: Alphabet::Ascii, reserved: &[C, CPP, PREDEFINED] };

const C: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double \
    else enum extern false float for goto if inline int long nullptr register restrict return short signed \
    sizeof static static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned \
    void volatile while";

const CPP: &str = "and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield \
    compl concept const_cast consteval constinit decltype delete dynamic_cast explicit export friend mutable \
    namespace new noexcept not not_eq operator or or_eq private protected public reinterpret_cast requires \
    static_cast template this throw try typeid typename using virtual wchar_t xor xor_eq";

/// Macros and types of the compiler and the usual headers.
const PREDEFINED: &str = "EOF I INFINITY NAN NULL SIZE_MAX complex errno i386 imaginary linux size_t stderr \
    stdin stdout uint8_t unix";

/// In C, `$` stands for the model's prefix.
#[derive(Clone)]
pub struct Type {
    pub c: String,
    pub rust: TokenStream,
}

impl Type {
    pub fn new(c: &str, rust: TokenStream) -> Self {
        Self { c: c.to_owned(), rust }
    }

    pub fn size() -> Self {
        Self::new("size_t", quote!(usize))
    }

    pub fn real(real: &Ident) -> Self {
        Self::new(if real == "f32" { "float" } else { "double" }, quote!(#real))
    }

    /// One value of this kind.
    pub fn of(kind: Kind, real: &Ident) -> Self {
        match kind {
            Kind::Size => Self::size(),
            Kind::Index => Self::new("$_index", quote!(ffi::Slice<usize>)),
            Kind::Scalar => Self::real(real),
            Kind::Vector => Self::new("$_vector", quote!(ffi::Slice<#real>)),
            Kind::Matrix => Self::new("$_matrix", quote!(ffi::Matrix<#real>)),
            Kind::Sparse => Self::new("$_sparse", quote!(ffi::Sparse<#real>)),
        }
    }

    /// The item as a field of a struct.
    pub fn field(item: &Item, real: &Ident) -> Self {
        let Self { c, rust } = Self::of(item.kind, real);
        match item.count {
            Some(_) => Self { c: format!("{c}_array"), rust: quote!(ffi::Slice<#rust>) },
            None => Self { c, rust },
        }
    }

    pub fn reading(self) -> Self {
        let rust = self.rust;
        Self { c: format!("const {} *", self.c), rust: quote!(*const #rust) }
    }

    pub fn writing(self) -> Self {
        let (gap, rust) = (if self.c.ends_with('*') { "" } else { " " }, self.rust);
        Self { c: format!("{}{gap}*", self.c), rust: quote!(*mut #rust) }
    }

    /// The declaration in C of something of this type.
    pub fn declare(&self, name: &str, prefix: &str) -> String {
        let gap = if self.c.ends_with('*') { "" } else { " " };
        format!("{}{gap}{name}", self.c.replace('$', prefix))
    }
}
