//! What a pass does to one column.

use core::ops::Range;

use super::strips::{Kind, Strip};
use super::{Action, Columns, Pass, Records, Sums};
use crate::math::Real;
use crate::math::vector::{assign, sum, update};

/// The point in one column. The strips that reach it follow one another.
pub struct Tile<'a, T> {
    pub image: &'a mut [T],
    pub reflection: &'a mut [T],
    pub prox: &'a mut [T],
}

/// The part of a strip in one column.
struct Segment<'a> {
    /// The strip's number.
    k: usize,
    strip: &'a Strip,
    /// Its first entry of `z`, and its place in the tile.
    first: usize,
    place: Range<usize>,
}

fn segments(strips: &[Strip], j: usize) -> impl Iterator<Item = Segment<'_>> {
    let mut end = 0;
    strips.iter().enumerate().filter_map(move |(k, strip)| {
        let (entries, start) = (strip.entries(j..j + 1), end);
        end += entries.len();
        (start < end).then_some(Segment { k, strip, first: entries.start, place: start..end })
    })
}

impl<T: Real> Pass<'_, T> {
    fn penalty(&self, strip: &Strip) -> T {
        *{ self.penalty }.of(strip.kind)
    }

    pub fn load(&self, j: usize, x: &mut [T], column: &mut Columns<'_, T>) {
        let Records { answer, review, .. } = &column.records;
        let Some([z, y]) = answer.as_ref().or(review.as_ref()) else { return };
        for Segment { k, strip, .. } in segments(self.strips, j) {
            let step = self.penalty(strip).recip();
            assign(column.state.0[k], [z.0[k], y.0[k]], |[z, y]| z - step * y);
        }
        x[..column.free.len()].copy_from_slice(column.free);
    }

    pub fn evaluate(
        &self,
        j: usize,
        [x, right]: [&[T]; 2],
        column: &Columns<'_, T>,
        tile: &mut Tile<'_, T>,
    ) {
        for Segment { k, strip, place, .. } in segments(self.strips, j) {
            let (image, here) = (&mut tile.image[place.clone()], &x[strip.rows.start..]);
            if strip.kind == Kind::Cells {
                image.copy_from_slice(here);
            } else {
                let next =
                    if strip.kind == Kind::Down { &here[1..] } else { &right[strip.rows.start..] };
                let ends = if strip.negated { [next, here] } else { [here, next] };
                assign(image, ends, |[from, to]| to - from);
            }
            assign(&mut tile.reflection[place], [image, column.state.0[k]], |[a, s]| a + (a - s));
        }
        self.model.terms(&mut |_, place, term| {
            let mut own = segments(self.strips, j).filter(|own| place.contains(&own.first));
            while let Some(Segment { strip, first, place: mut part, .. }) = own.next() {
                if let Some(second) = term.is_paired().then(|| own.next()).flatten() {
                    part.end = second.place.end;
                }
                let (v, step) = (&tile.reflection[part.clone()], self.penalty(strip).recip());
                term.prox_part(first - place.start, v, step, &mut tile.prox[part]);
            }
        });
    }

    pub fn record(
        &self,
        j: usize,
        x: &[T],
        column: &mut Columns<'_, T>,
        tile: &Tile<'_, T>,
        sums: &mut Sums<T>,
    ) {
        let Records { answer, review, affine } = &mut column.records;
        if answer.is_some() || review.is_some() {
            column.free.copy_from_slice(&x[..column.free.len()]);
        }
        // A fresh page that is read before it is written faults twice, and stops every thread.
        let records = [
            (answer, &*tile.prox, None),
            (review, &*tile.prox, (self.action == Action::Halt).then_some(&mut sums.review)),
            (affine, &*tile.image, Some(&mut sums.affine)),
        ];
        for (record, iterate, mut moved) in records {
            let Some([z0, y0]) = record else { continue };
            for Segment { k, strip, place, .. } in segments(self.strips, j) {
                let (v, z, penalty) =
                    (&tile.reflection[place.clone()], &iterate[place], self.penalty(strip));
                let (z0, y0) = (&mut *z0.0[k], &mut *y0.0[k]);
                if let Some([primal, dual]) = &mut moved {
                    let change = |[v, z, y0]: [T; 3]| (penalty * (v - z) - y0).powi(2);
                    *primal += penalty * sum([z, z0], |[z, z0]| (z - z0).powi(2));
                    *dual += sum([v, z, y0], change) / penalty;
                }
                z0.copy_from_slice(z);
                assign(y0, [v, z], |[v, z]| penalty * (v - z));
            }
        }
    }

    pub fn step(
        &self,
        j: usize,
        column: &mut Columns<'_, T>,
        tile: &Tile<'_, T>,
        sums: &mut Sums<T>,
    ) {
        for Segment { k, strip, place, .. } in segments(self.strips, j) {
            let points = [&tile.prox[place.clone()], &tile.image[place]];
            *sums.residual.of(strip.kind) += sum(points, |[z, a]| (z - a).powi(2));
            if let Action::Step(relaxation) = self.action {
                update(column.state.0[k], points, |s, [z, a]| s + relaxation * (z - a));
            }
        }
    }

    /// Replaces `x` by `ρKᵀs − q`. `carried` brings the last column's share in it, and takes this
    /// one's on. A free variable takes a proximal step from `x`.
    pub fn right_hand_side(
        &self,
        j: usize,
        rhs: &mut [T],
        column: &Columns<'_, T>,
        carried: &mut [T],
    ) {
        let own = self.penalty.cells;
        if column.free.is_empty() {
            assign(rhs, [column.state.0[0], carried, column.q], |[s, left, q]| own * s + left - q);
        } else {
            update(rhs, [carried, column.q], |x, [left, q]| own * x + left - q);
        }
        carried.fill(T::ZERO);
        for Segment { k, strip, .. } in segments(self.strips, j) {
            let (state, Range { start, end }) = (&*column.state.0[k], strip.rows.clone());
            let factor = if strip.negated { -self.penalty(strip) } else { self.penalty(strip) };
            let add = |out: &mut [T], factor: T| update(out, [state], |sum, [s]| sum + factor * s);
            match strip.kind {
                Kind::Cells => continue,
                Kind::Down => add(&mut rhs[start + 1..=end], factor),
                Kind::Across => add(&mut carried[start..end], factor),
            }
            add(&mut rhs[start..end], -factor);
        }
    }
}
