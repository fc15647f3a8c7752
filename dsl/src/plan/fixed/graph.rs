//! What the pattern of the system says about its factors.

use super::pattern::Row;

/// Whether the rows are independent whatever the data: they can be taken off one by one, each by a
/// literal coefficient in a column that no remaining row uses.
pub fn are_independent(rows: &[Row], variables: usize) -> bool {
    let mut users = vec![0_usize; variables];
    rows.iter().flat_map(Row::keys).for_each(|&column| users[column] += 1);
    let mut left: Vec<_> = rows.iter().collect();
    while let Some(at) = left
        .iter()
        .rposition(|row| row.iter().any(|(&column, &literal)| literal && users[column] == 1))
    {
        left.swap_remove(at).keys().for_each(|&column| users[column] -= 1);
    }
    left.is_empty()
}

/// What can be reached from `root`, nearest first, and in order among the neighbours of one node.
fn search(neighbours: &[Vec<usize>], root: usize, seen: &mut [bool]) -> Vec<usize> {
    let (mut queue, mut done) = (vec![root], 0);
    seen[root] = true;
    while let Some(&node) = queue.get(done) {
        let before = queue.len();
        queue.extend(
            neighbours[node].iter().filter(|&&next| !std::mem::replace(&mut seen[next], true)),
        );
        queue[before..].sort_unstable();
        done += 1;
    }
    queue
}

/// The entries in the envelope of the system, in the order that the runtime's `Banded` will find.
pub fn envelope(variables: usize, rows: &[Row], hessian: &[(usize, usize)]) -> usize {
    let mut neighbours = vec![Vec::new(); variables + rows.len()];
    for (node, row) in (variables..).zip(rows) {
        neighbours[node].extend(row.keys());
        row.keys().for_each(|&column| neighbours[column].push(node));
    }
    let crowded = 16 + 4 * neighbours.len().isqrt();
    let mut seen: Vec<_> = neighbours.iter().map(|nodes| nodes.len() > crowded).collect();
    let hubs: Vec<_> = (0..seen.len()).filter(|&node| seen[node]).collect();
    hessian.iter().for_each(|&(a, b)| neighbours[a].push(b));
    let mut order = Vec::new();
    for node in 0..seen.len() {
        if !seen[node] {
            let first = search(&neighbours, node, &mut seen);
            first.iter().for_each(|&node| seen[node] = false);
            order.extend(search(&neighbours, first[first.len() - 1], &mut seen));
        }
    }
    let mut places = vec![0; seen.len()];
    for (place, &node) in order.iter().rev().chain(hubs.iter().rev()).enumerate() {
        places[node] = place;
    }
    let width = |(nodes, &place): (&Vec<usize>, &usize)| {
        1 + place - nodes.iter().fold(place, |first, &node| first.min(places[node]))
    };
    neighbours.iter().zip(&places).map(width).sum()
}
