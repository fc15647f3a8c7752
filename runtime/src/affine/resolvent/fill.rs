//! Foresees, in linear time, how far a sparse factor would fill in.
//!
//! Ordering a matrix that fills in costs more than linear time itself. But each level of a
//! breadth-first search separates the graph, and a factor holds a dense block as large as the
//! separators that it needs. Meshes and bands have narrow levels; a random matrix has wide ones.

use alloc::vec::Vec;

use crate::affine::matrices::Csr;
use crate::affine::matrices::design::{Data, Design};
use crate::math::counting::distribute;
use crate::math::{OutOfMemory, Real, zeros};

/// The variables and then the rows, joined where `P` or `K` has an entry.
struct Graph {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Graph {
    fn new<'a, T: Real>(hessian: Csr<'a, T>, rows: Csr<'a, T>) -> Result<Self, OutOfMemory> {
        let (n, m) = (hessian.starts.len() - 1, rows.starts.len() - 1);
        let places = |matrix: Csr<'a, T>, lines: usize| {
            (0..lines).flat_map(move |i| matrix.row(i).map(move |(j, _)| (i, j)))
        };
        let arcs = || {
            let down = places(rows, m).map(|(i, j)| (j, n + i));
            let up = places(rows, m).map(|(i, j)| (n + i, j));
            places(hessian, n).filter(|(i, j)| i != j).chain(down).chain(up)
        };
        let mut starts = zeros::<u32>(n + m + 2)?;
        arcs().for_each(|(from, _)| starts[from + 2] += 1);
        (2..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let mut neighbours = zeros(starts[n + m + 1] as usize)?;
        distribute(&mut starts[1..], arcs(), |at, to| neighbours[at] = to as u32);
        starts.pop();
        Ok(Self { starts, neighbours })
    }

    fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize> {
        let span = self.starts[node] as usize..self.starts[node + 1] as usize;
        self.neighbours[span].iter().map(|&next| next as usize)
    }
}

/// The order of the largest dense block that a factor is likely to hold, or of the first one found
/// to be above `most`.
pub fn widest_front<T: Real>(
    hessian: Csr<'_, T>,
    rows: Csr<'_, T>,
    most: usize,
) -> Result<usize, OutOfMemory> {
    const UNSEEN: u32 = 0;
    const GONE: u32 = u32::MAX;
    let graph = Graph::new(hessian, rows)?;
    let order = graph.starts.len() - 1;
    let (mut levels, mut degrees, mut queue) =
        (zeros::<u32>(order)?, zeros::<u32>(order)?, zeros::<u32>(order)?);

    // Hubs are eliminated last, as in AMD, and trees first, with no fill.
    let busiest = 10 * order.isqrt();
    let is_hub = |node: usize| graph.around(node).len() > busiest;
    let hubs = (0..order).filter(|&node| is_hub(node)).count();
    queue.clear();
    for node in 0..order {
        degrees[node] =
            graph.around(node).filter(|&next| hubs == 0 || !is_hub(next)).count() as u32;
        if is_hub(node) {
            levels[node] = GONE;
        } else if degrees[node] <= 1 {
            levels[node] = GONE;
            queue.push(node as u32);
        }
    }
    while let Some(leaf) = queue.pop() {
        for next in graph.around(leaf as usize) {
            degrees[next] = degrees[next].saturating_sub(1);
            if levels[next] == UNSEEN && degrees[next] <= 1 {
                levels[next] = GONE;
                queue.push(next as u32);
            }
        }
    }

    // Either end of the edges between two levels separates, and so does the smaller.
    let mut widest = 0;
    for root in 0..order {
        if levels[root] != UNSEEN {
            continue;
        }
        queue.clear();
        queue.push(root as u32);
        levels[root] = 1;
        let mut level = 0..1;
        while !level.is_empty() {
            let mut leading = 0;
            for at in level.clone() {
                let (node, mut leads) = (queue[at] as usize, false);
                for next in graph.around(node) {
                    if levels[next] == UNSEEN {
                        levels[next] = levels[node] + 1;
                        queue.push(next as u32);
                    }
                    leads |= levels[next] == levels[node] + 1;
                }
                leading += usize::from(leads);
            }
            level = level.end..queue.len();
            widest = widest.max(leading.min(level.len()));
            if hubs + widest > most {
                return Ok(hubs + widest);
            }
        }
    }
    Ok(hubs + widest)
}

/// Whether the first levels of a search from one column are wider than `most`. With only the columns to
/// go by, each level takes a pass over them, so a matrix that spreads slowly is given up on.
pub fn fills_in<T: Real>(design: Design<'_, T>, most: usize) -> bool {
    const LEVELS: u8 = 6;
    let Data::Sparse(columns) = design.data else { return true };
    let (m, n) = (design.samples, columns.starts.len() - 1);
    let (Ok(mut levels), Ok(mut seen)) = (zeros::<u8>(m), zeros::<bool>(n)) else { return true };
    let (rows_of, busiest) = (|j: usize| &columns.columns[columns.span(j)], 10 * (m + n).isqrt());
    // Hubs are eliminated last, and join the dense block.
    (0..n).for_each(|j| seen[j] = rows_of(j).len() > busiest);
    let hubs = seen.iter().filter(|&&hub| hub).count();
    let root = (0..n).filter(|&j| !seen[j]).max_by_key(|&j| rows_of(j).len());
    root.into_iter().flat_map(rows_of).for_each(|&i| levels[i as usize] = 1);
    let mut behind = root.map_or(0, |root| rows_of(root).len());
    for level in 1..LEVELS {
        let (mut width, mut ahead) = (0, 0);
        for (j, seen) in seen.iter_mut().enumerate().filter(|(_, seen)| !**seen) {
            *seen = rows_of(j).iter().any(|&i| levels[i as usize] == level);
            for &i in if *seen { rows_of(j) } else { &[] } {
                if levels[i as usize] == 0 {
                    (levels[i as usize], ahead) = (level + 1, ahead + 1);
                }
            }
            width += usize::from(*seen);
            if hubs + width.min(behind.max(ahead)) > most {
                return true;
            }
        }
        behind = ahead;
    }
    hubs > most
}
