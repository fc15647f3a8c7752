//! A status is true, whatever the units and the method.

mod fits;
mod known;
mod precisions;
mod written;
