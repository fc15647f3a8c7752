//! How a part of `z` runs along a horizon.

use super::Run;

/// The run is made of lines, each of which holds one `width` of entries for each stage.
#[derive(Clone, Copy)]
pub struct Stages {
    run: Run,
    lines: usize,
    width: usize,
}

impl Stages {
    /// A run of `lines` lines with `count` stages each.
    #[inline]
    pub fn new(run: Run, lines: usize, count: usize) -> Self {
        Self { run, lines, width: run.len.checked_div(lines * count).unwrap_or(0) }
    }

    /// Writes the stage of each entry, from one, at its place in `z`.
    pub fn number(self, stages: &mut [u32]) {
        for (k, stage) in stages[self.run.range()].iter_mut().enumerate() {
            *stage = 1 + (k % (self.run.len / self.lines) / self.width) as u32;
        }
    }

    /// Moves each stage one earlier, and so repeats the last. `values` starts at place `first` of
    /// `z`, and is left alone unless it holds the run.
    pub fn shift<T: Copy>(self, values: &mut [T], first: usize) {
        let start = self.run.start.checked_sub(first).filter(|_| self.width > 0);
        if let Some(run) = start.and_then(|start| values.get_mut(start..start + self.run.len)) {
            for line in run.chunks_exact_mut(self.run.len / self.lines) {
                line.copy_within(self.width.., 0);
            }
        }
    }
}
