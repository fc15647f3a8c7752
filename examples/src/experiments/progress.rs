//! Shows on a terminal how far a run has come.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use splitgen::{Report, Unsolved};

use super::trace::Observer;

fn styled(bar: ProgressBar, template: &str, label: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    bar.with_style(style).with_message(label.to_owned()).with_finish(ProgressFinish::AndClear)
}

/// A bar for at most `len` steps. It goes away when it is dropped.
pub fn progress(label: &str, len: usize) -> ProgressBar {
    styled(ProgressBar::new(len as u64), "{bar:30} {pos}/{len} {elapsed} {msg}", label)
}

/// Runs a solve of unknown length, and shows its count of iterations.
///
/// # Errors
/// Those of `solve`.
pub fn solve_in_view(
    label: &str,
    solve: impl FnOnce(Observer<'_>) -> Result<Report, Unsolved>,
) -> Result<Report, Unsolved> {
    let spinner = styled(ProgressBar::new_spinner(), "{spinner} {pos} {elapsed} {msg}", label);
    solve(&mut |_| {
        spinner.inc(1);
        ControlFlow::Continue(())
    })
}
