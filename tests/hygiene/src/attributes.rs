//! Attributes above a model.

macro_rules! with_attributes {
    ($(#[$attribute:meta])* $name:ident: $derived:path) => {
        solvers::problem! {
            $(#[$attribute])*
            #[derive($derived)]
            pub $name { param target: scalar; var x: scalar; minimize square(x - target); }
        }
    };
}

with_attributes! {
    /// Derives what it has already, in each way that there is to say so.
    #[derive(Clone, Debug)]
    #[derive(::core::clone::Clone,)]
    #[cfg_attr(all(), cfg_attr(not(any()), derive(std::fmt::Debug), repr(C, align(128))))]
    #[cfg_attr(any(), derive(Copy, Default))]
    #[forbid(dead_code)]
    #[non_exhaustive]
    Derived: core::fmt::Debug
}

solvers::problem! {
    #[cfg_attr(all(), cfg(any()))]
    #[derive(Copy)]
    pub Derived { var absent: scalar; minimize square(absent); }

    /// Its own code raises no warning about that.
    #[deprecated]
    pub Old { var x: scalar; minimize square(x); }
}
