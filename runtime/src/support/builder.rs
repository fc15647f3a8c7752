//! What a generated builder is made of.

use crate::math::threads::{Team, permitted};
use crate::{DataError, Settings};

/// Lets a solver's struct name types that are declared out of the user's sight.
pub trait Generated {
    type Data;
    type Duals;
}

/// An input that the builder has not been given.
pub struct Missing;

/// An input that the builder has been given.
pub struct Given<V>(pub V);

#[diagnostic::on_unimplemented(
    message = "the builder has not been given `{Name}`",
    label = "call `.{Name}(..)` before this"
)]
pub trait Supplied<Name> {
    type Value;

    fn peek(&self) -> &Self::Value;
    fn value(self) -> Self::Value;
}

#[diagnostic::do_not_recommend]
impl<Name, V> Supplied<Name> for Given<V> {
    type Value = V;

    fn peek(&self) -> &V {
        &self.0
    }

    fn value(self) -> V {
        self.0
    }
}

/// Lets large copies and checks use the threads that `settings` allow, until the result is dropped.
pub fn threads(settings: Settings) -> impl Sized {
    let mut team = Team::EMPTY;
    team.lend(permitted(settings.threads))
}

pub type Checked = Result<(), DataError>;

pub const OK: Checked = Ok(());

pub fn require(holds: bool, message: &'static str) -> Checked {
    if holds { OK } else { Err(DataError::requirement(message)) }
}

/// `added − taken`.
pub fn signed(added: usize, taken: usize) -> i64 {
    (added as i64).wrapping_sub(taken as i64)
}
