//! The second half of a counting sort, which transposes a sparse matrix.

/// Enough to keep the memory busy, and little enough for the stack.
const BATCH: usize = 128;

/// Gives each item the place at its bin's cursor, moves that cursor on, and calls `put`, in order.
///
/// The places of a batch are found before any is written. Otherwise each read of a cursor may wait
/// for the write before it, whose address is itself still on its way from memory.
#[inline]
pub fn distribute<V: Copy + Default>(
    cursors: &mut [u32],
    items: impl Iterator<Item = (usize, V)>,
    mut put: impl FnMut(usize, V),
) {
    let mut batch = [(0, V::default()); BATCH];
    let mut flush = |batch: &mut [(usize, V)]| {
        for (place, _) in &mut *batch {
            let cursor = &mut cursors[*place];
            *place = *cursor as usize;
            *cursor += 1;
        }
        batch.iter().for_each(|&(place, value)| put(place, value));
    };
    let len = items.fold(0, |len, item| {
        batch[len] = item;
        if len + 1 == BATCH {
            flush(&mut batch);
        }
        (len + 1) % BATCH
    });
    flush(&mut batch[..len]);
}

#[cfg(test)]
mod tests {
    use alloc::vec;
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn it_is_a_stable_sort_at_any_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [0, 1, BATCH - 1, BATCH, BATCH + 1, 5 * BATCH + 3] {
            let mut items: Vec<_> = (0..len).map(|k| (random.usize(..7), k)).collect();
            let before = |bin| items.iter().filter(|item| item.0 < bin).count() as u32;
            let (mut cursors, mut sorted) = ([0, 1, 2, 3, 4, 5, 6].map(before), vec![0; len]);
            distribute(&mut cursors, items.iter().copied(), |place, k| sorted[place] = k);
            assert_eq!(cursors, [1, 2, 3, 4, 5, 6, 7].map(before));
            items.sort();
            assert!(items.iter().map(|item| item.1).eq(sorted));
        }
    }
}
