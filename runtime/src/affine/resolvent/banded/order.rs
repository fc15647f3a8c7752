//! Reverse Cuthill-McKee: an order that keeps the entries near the diagonal.
//!
//! The result depends on the graph alone, and not on the order in which its edges are listed. The
//! compiler relies on that when it finds the same order to size an inline solver.

use crate::affine::matrices::Csr;
use crate::math::Real;

const UNSEEN: u32 = u32::MAX;

/// The variables and rows, joined by the entries of `P` and `K`.
pub struct Graph<'a, T> {
    hessian: Csr<'a, T>,
    rows: Csr<'a, T>,
    /// The rows that use variable `j` are `users[starts[j]..starts[j + 1]]`.
    starts: &'a [u32],
    users: &'a [u32],
}

impl<'a, T: Real> Graph<'a, T> {
    /// `memory` is zero, and as long as the starts of `P` and the entries of `K` together.
    pub fn new(hessian: Csr<'a, T>, rows: Csr<'a, T>, memory: &'a mut [u32]) -> Self {
        let (starts, users) = memory.split_at_mut(hessian.starts.len());
        let (n, m) = (starts.len() - 1, rows.starts.len() - 1);
        (0..m).flat_map(|i| rows.row(i)).for_each(|(j, _)| starts[j] += 1);
        (0..n).for_each(|j| starts[j + 1] += starts[j]);
        for i in 0..m {
            for (j, _) in rows.row(i) {
                starts[j] -= 1;
                users[starts[j] as usize] = (n + i) as u32;
            }
        }
        Self { hessian, rows, starts, users }
    }

    /// The neighbours through `K`, and those through `P`.
    pub fn neighbours(&self, node: usize) -> [&[u32]; 2] {
        match node.checked_sub(self.starts.len() - 1) {
            Some(row) => [&self.rows.columns[self.rows.span(row)], &[]],
            None => [
                &self.users[self.starts[node] as usize..self.starts[node + 1] as usize],
                &self.hessian.columns[self.hessian.span(node)],
            ],
        }
    }

    /// Lists what can be reached from `root`, nearest first, and returns how much that is.
    fn search(&self, root: u32, queue: &mut [u32], seen: &mut [u32]) -> usize {
        (queue[0], seen[root as usize]) = (root, 0);
        let (mut done, mut len) = (0, 1);
        while done < len {
            let before = len;
            for &node in self.neighbours(queue[done] as usize).into_iter().flatten() {
                if seen[node as usize] == UNSEEN {
                    (queue[len], seen[node as usize]) = (node, 0);
                    len += 1;
                }
            }
            queue[before..len].sort_unstable();
            done += 1;
        }
        len
    }

    /// Writes the node at each place, and the place of each node.
    pub fn order(&self, nodes: &mut [u32], places: &mut [u32]) {
        // A node joined to much of the graph would leave it no depth, so it goes last.
        let (crowded, mut end) = (16 + 4 * nodes.len().isqrt(), nodes.len());
        for (node, seen) in places.iter_mut().enumerate() {
            *seen = UNSEEN;
            if self.neighbours(node)[0].len() > crowded {
                end -= 1;
                (nodes[end], *seen) = (node as u32, 0);
            }
        }
        let mut done = 0;
        for node in 0..places.len() {
            if places[node] == UNSEEN {
                // The first search finds a far end, from which the second starts.
                let queue = &mut nodes[done..];
                let len = self.search(node as u32, queue, places);
                queue[..len].iter().for_each(|&node| places[node as usize] = UNSEEN);
                done += self.search(queue[len - 1], queue, places);
            }
        }
        nodes[..end].reverse();
        for (place, &node) in nodes.iter().enumerate() {
            places[node as usize] = place as u32;
        }
    }
}
