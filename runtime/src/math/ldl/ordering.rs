//! Approximate minimum degree on the quotient graph, in memory that is lent.
//!
//! Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm", without its
//! supervariables.

use super::Graph;
use crate::math::{Arena, OutOfMemory};

const NONE: u32 = u32::MAX;

/// What a node is.
const VARIABLE: u32 = 0;
const ELEMENT: u32 = 1;
const GONE: u32 = 2;

/// The variables in doubly linked lists, one for each degree.
struct Buckets<'a> {
    heads: &'a mut [u32],
    next: &'a mut [u32],
    previous: &'a mut [u32],
    degrees: &'a mut [u32],
    least: usize,
}

impl Buckets<'_> {
    fn insert(&mut self, node: usize, degree: usize) {
        let head = core::mem::replace(&mut self.heads[degree], node as u32);
        (self.next[node], self.previous[node], self.degrees[node]) = (head, NONE, degree as u32);
        if head != NONE {
            self.previous[head as usize] = node as u32;
        }
        self.least = self.least.min(degree);
    }

    fn remove(&mut self, node: usize) {
        let (next, previous) = (self.next[node], self.previous[node]);
        if next != NONE {
            self.previous[next as usize] = previous;
        }
        match previous {
            NONE => self.heads[self.degrees[node] as usize] = next,
            _ => self.next[previous as usize] = next,
        }
    }

    fn pop(&mut self) -> usize {
        while self.heads[self.least] == NONE {
            self.least += 1;
        }
        let node = self.heads[self.least] as usize;
        self.remove(node);
        node
    }
}

/// Writes the node at each place.
pub fn order(
    graph: &Graph<'_>,
    nodes: &mut [u32],
    mut arena: Arena<'_>,
) -> Result<(), OutOfMemory> {
    let n = nodes.len();
    let [heads, next, previous, degrees, kinds, starts, lens, elements, marks, outside] =
        arena.several::<u32, 10>(n)?;
    let mut buckets = Buckets { heads, next, previous, degrees, least: 0 };
    buckets.heads.fill(NONE);
    elements.fill(0);
    marks.fill(NONE);

    // Crowded nodes go last. They are so few that even a dense block of them is in proportion.
    let (crowded, mut live) = (16 + (graph.neighbours.len() / 2).isqrt(), n);
    for (node, kind) in kinds.iter_mut().enumerate().rev() {
        *kind = VARIABLE;
        if graph.around(node).len() > crowded {
            live -= 1;
            (nodes[live], *kind) = (node as u32, GONE);
        }
    }
    // The list of a variable has its elements first. That of an element has its variables.
    let (pool, mut end) = (arena.rest::<u32>(), 0);
    for node in (0..n).rev().filter(|&node| kinds[node] == VARIABLE) {
        starts[node] = end as u32;
        for &other in graph.around(node) {
            if kinds[other as usize] == VARIABLE && marks[other as usize] != node as u32 {
                *pool.get_mut(end).ok_or(OutOfMemory)? = other;
                (marks[other as usize], end) = (node as u32, end + 1);
            }
        }
        lens[node] = end as u32 - starts[node];
        buckets.insert(node, lens[node] as usize);
    }
    marks.fill(NONE);

    for place in 0..live {
        let (pivot, first, stamp) = (buckets.pop(), end, place as u32);
        (nodes[place], kinds[pivot]) = (pivot as u32, ELEMENT);
        let own = starts[pivot] as usize;
        for k in own..own + lens[pivot] as usize {
            let members = match pool[k] as usize {
                _ if k >= own + elements[pivot] as usize => k..k + 1,
                element if kinds[element] == ELEMENT => {
                    kinds[element] = GONE;
                    starts[element] as usize..(starts[element] + lens[element]) as usize
                }
                _ => continue,
            };
            for k in members {
                let node = pool[k] as usize;
                if kinds[node] == VARIABLE && marks[node] != stamp {
                    *pool.get_mut(end).ok_or(OutOfMemory)? = node as u32;
                    (marks[node], end) = (stamp, end + 1);
                }
            }
        }
        let (size, left) = (end - first, live - place - 1);
        (starts[pivot], lens[pivot]) = (first as u32, size as u32);
        if size == left {
            nodes[place + 1..live].copy_from_slice(&pool[first..end]);
            break;
        }
        // How many variables of each neighbouring element lie outside the new one.
        for &node in &pool[first..end] {
            for &element in
                &pool[starts[node as usize] as usize..][..elements[node as usize] as usize]
            {
                let element = element as usize;
                if marks[element] != stamp {
                    (marks[element], outside[element]) = (stamp, lens[element]);
                }
                outside[element] = outside[element].wrapping_sub(1);
            }
        }
        for k in first..end {
            let node = pool[k] as usize;
            let list = &mut pool[starts[node] as usize..][..lens[node] as usize];
            let (mut len, mut degree) = (0, size - 1);
            for k in 0..elements[node] as usize {
                let element = list[k] as usize;
                if kinds[element] == ELEMENT && outside[element] > 0 {
                    (list[len], len, degree) =
                        (list[k], len + 1, degree + outside[element] as usize);
                } else {
                    kinds[element] = GONE;
                }
            }
            let kept = len;
            for k in elements[node] as usize..list.len() {
                if kinds[list[k] as usize] == VARIABLE && marks[list[k] as usize] != stamp {
                    (list[len], len, degree) = (list[k], len + 1, degree + 1);
                }
            }
            // The pivot, or an element of it, has left the list, so there is room.
            list[len] = list[kept];
            list[kept] = pivot as u32;
            (elements[node], lens[node]) = (kept as u32 + 1, len as u32 + 1);
            let degree = degree.min(buckets.degrees[node] as usize + size - 1).min(left - 1);
            buckets.remove(node);
            buckets.insert(node, degree);
        }
    }
    Ok(())
}
