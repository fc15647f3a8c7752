//! A solver as bytes. The manual's page on service describes the format.

mod envelope;
mod inputs;
mod settings;

use alloc::vec::Vec;

use self::envelope::{DAMAGED, Owner, put_word, take_word};
pub use self::inputs::{InputReader, InputWriter};
use crate::api::Settings;
use crate::data::{DataEntry, DataError, Rule};
use crate::math::name_hash;
use crate::solver::{Access, Declared, SavedPlan};

/// Begins the state, which only this release on a machine of this byte order reads.
const RELEASE: u64 = name_hash(env!("CARGO_PKG_VERSION")).to_le();

const EMPTY: DataError = DataError::requirement("the solver was empty when it was saved");

/// What generated code adds for [`Store`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be saved, as a model with a `function` or an `operator` has no `Store`"
)]
pub trait Saved: Access<Real: DataEntry, Plan: SavedPlan<Self::Real>> {
    /// A hash of the model's text.
    const FINGERPRINT: u64;

    fn save_inputs(&self, out: &mut InputWriter<Self::Real>);

    /// Gives the inputs to the builder, which checks them as any others.
    fn load_inputs(
        input: &mut InputReader<'_, Self::Real>,
        settings: Settings,
    ) -> Result<Self, DataError>;
}

/// Saves and loads a solver. Every model has it, unless it has a `function` or an `operator`.
///
/// ```
/// use splitgen::Store;
///
/// splitgen::problem! {
///     Shrink {
///         param b: vector[n];
///         var x: vector[n];
///
///         minimize 0.5 * sum_squares(x - b) + norm1(x);
///     }
/// }
///
/// let mut shrink = Shrink::builder().b([3.0, -0.5]).build()?;
/// shrink.solve()?;
/// let copy = Shrink::from_bytes(&shrink.to_bytes())?;
/// assert_eq!((copy.report(), copy.x()[0]), (shrink.report(), shrink.x()[0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Store: Saved {
    /// The data, the settings and the state.
    #[must_use]
    fn to_bytes(&self) -> Vec<u8> {
        let (engine, [mut inputs, mut variables]) =
            (self.view().0, [InputWriter::new(), InputWriter::new()]);
        let mut state = Vec::new();
        inputs.size(engine.state.built.into());
        if engine.state.built {
            self.save_inputs(&mut inputs);
            if engine.is_warm() {
                self.variables(&mut |Declared { place, .. }| {
                    variables.numbers(engine.primal(place))
                });
            }
            [RELEASE, engine.state.planned_for.to_bits()]
                .into_iter()
                .for_each(|word| put_word(&mut state, word));
            engine.save(&mut |bytes| state.extend_from_slice(bytes));
        }
        let sections =
            [&settings::save(engine.state.settings)[..], &inputs.bytes, &variables.bytes, &state];
        envelope::seal(owner::<Self>(), sections, inputs.least)
    }

    /// A solver that goes on as the saved one would have, bit for bit on the same machine. If another
    /// release saved it, it has the data and the settings, and starts from the saved variables.
    ///
    /// # Errors
    /// If the bytes are damaged or another model's, or the problem is too large for memory.
    fn from_bytes(bytes: &[u8]) -> Result<Self, DataError> {
        let [settings, inputs, variables, mut state] = envelope::open(owner::<Self>(), bytes)?;
        let settings = settings::load(settings)?;
        let build = |planned: Settings| {
            let input = &mut InputReader::new(inputs, bytes.len());
            if input.size()? == 0 {
                return Err(EMPTY);
            }
            let mut solver = Self::load_inputs(input, planned)?;
            solver.lend().0.state.settings = settings;
            if input.rest.is_empty() { Ok(solver) } else { Err(DAMAGED) }
        };
        if take_word(&mut state) == Ok(RELEASE) {
            let mut solver = build(settings.tolerance(f64::from_bits(take_word(&mut state)?)))?;
            let (engine, model) = solver.lend();
            if engine.load(model, &mut state).is_some() {
                solver.gather_duals();
                return Ok(solver);
            }
        }
        let mut solver = build(settings)?;
        if !variables.is_empty() {
            start(&mut solver, InputReader::new(variables, bytes.len()))?;
        }
        Ok(solver)
    }
}

impl<S: Saved> Store for S {}

fn owner<S: Saved>() -> Owner {
    Owner { fingerprint: S::FINGERPRINT, float_bytes: size_of::<S::Real>() }
}

/// Starts the next solve from the saved variables. One that is not finite starts from zero.
fn start<S: Saved>(solver: &mut S, mut input: InputReader<'_, S::Real>) -> Result<(), DataError> {
    let mut variables = Vec::new();
    solver.variables(&mut |variable| variables.push(variable));
    let (engine, model) = solver.lend();
    for Declared { name, place, .. } in variables {
        let saved = input.dense(place.len, 1, 1)?;
        _ = engine.start(model, place, |out| {
            DataEntry::read_vector(out, Rule::new(name), &saved.matrices()[0])
        });
    }
    solver.gather_duals();
    Ok(())
}
