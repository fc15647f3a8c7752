//! Lists that `build` computes, to number the passes of loops that are not rectangular.

use super::{List, ListId, ListSource, Loop, Model, Name, Operand, Operator, Poly, Symbol, Tally};

impl Model {
    /// The lists that the builder takes.
    pub fn given_lists(&self) -> impl Iterator<Item = &List> {
        self.lists.iter().filter(|list| matches!(list.source, ListSource::Builder { .. }))
    }

    fn computed_list(&mut self, stem: &str, len: Poly, source: ListSource) -> ListId {
        let known = self.lists.iter().position(|list| list.source == source && list.len == len);
        ListId(known.unwrap_or_else(|| {
            let name = Name { text: format!("{stem}{}'", self.lists.len() + 1), ..Name::default() };
            self.lists.push(List { name, len, source });
            self.lists.len() - 1
        }))
    }

    /// The list of where each of so many buckets starts. Its last entry is their total.
    pub fn offsets(&mut self, tally: Tally, buckets: &Poly) -> ListId {
        self.computed_list("start", buckets.clone() + 1, ListSource::Offsets(tally))
    }

    /// The list of a value at each pass behind the offsets, whose tally has a width of one.
    pub fn sorted(&mut self, offsets: ListId, value: Poly) -> ListId {
        let len = offsets.at(self.lists[offsets.0].len.clone() - 1);
        self.computed_list("order", len, ListSource::Sorted { offsets, value })
    }

    /// The tally behind a list that `build` computes.
    pub fn tally(&self, list: ListId) -> Option<&Tally> {
        match &self.lists[list.0].source {
            ListSource::Builder { .. } => None,
            ListSource::Offsets(tally) => Some(tally),
            ListSource::Sorted { offsets, .. } => self.tally(*offsets),
        }
    }

    /// With `width` places for each pass of the loops and no gaps: the first place of the present
    /// pass, and the number of places.
    pub fn places(&mut self, loops: &[Loop], width: &Poly) -> (Poly, Poly) {
        let (bucket, buckets) = match loops.split_last() {
            None => return (0.into(), width.clone()),
            Some((inner, outer)) => {
                let len = inner.extent().unwrap_or_else(|| inner.len().positive_part());
                let (first, count) = self.places(outer, &len);
                (first + inner.index - &inner.start, count)
            }
        };
        if !width.has_index() {
            return (bucket * width, buckets * width);
        }
        let tally = Tally { loops: loops.to_vec(), bucket: bucket.clone(), width: width.clone() };
        let offsets = self.offsets(tally, &buckets);
        (offsets.at(bucket), offsets.at(buckets))
    }

    /// A number that a polynomial of no size does not pass within the loops, for any data that
    /// keep their indices in range.
    pub fn most(&self, poly: &Poly, loops: &[Loop]) -> i64 {
        let of = |operand: &Operand| match operand {
            Operand::Symbol(symbol) => {
                let place = loops.iter().rposition(|over| *symbol == Symbol::Index(over.index));
                place.map_or(0, |place| self.most(&loops[place].end, &loops[..place]))
            }
            Operand::Listed(list, _) => self.most_listed(*list),
            Operand::Binary(Operator::Remainder, pair) => self.most(&pair[1], loops),
            Operand::Binary(..) => 1,
        };
        let rising = poly.terms().filter(|&(product, factor)| factor > 0 || product.is_empty());
        let terms = rising
            .map(|(product, factor)| product.iter().map(of).fold(factor, i64::saturating_mul));
        terms.fold(0, i64::saturating_add).max(0)
    }

    /// As [`Model::most`], of the sum over all passes.
    pub fn most_in_all(&self, poly: &Poly, loops: &[Loop]) -> i64 {
        let lens = (0..loops.len()).map(|k| self.most(&loops[k].len(), &loops[..k]));
        lens.fold(self.most(poly, loops), i64::saturating_mul)
    }

    fn most_listed(&self, list: ListId) -> i64 {
        match &self.lists[list.0].source {
            ListSource::Builder { most: 0 } => i32::MAX.into(),
            ListSource::Builder { most } => *most,
            ListSource::Offsets(tally) => self.most_in_all(&tally.width, &tally.loops),
            ListSource::Sorted { value, .. } => {
                self.most(value, self.tally(list).map_or(&[], |tally| &tally.loops))
            }
        }
    }
}
