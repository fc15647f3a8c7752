//! `K` by columns, as a method that works on a few of them reads it.

mod column;
mod products;
mod view;

pub use column::Column;
pub use products::Products;
pub use view::{Data, Design};
