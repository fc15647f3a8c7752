//! The fronts that the runtime will find in the pattern, so that an inline solver has room for them.

use std::collections::BTreeMap;

use super::pattern::Row;

/// The summed variables, separator, equalities, squares and carried rows of a front.
pub type Shape = [usize; 5];

#[derive(Clone, Default)]
pub struct Fronts {
    /// How many there are of each shape.
    pub shapes: BTreeMap<Shape, usize>,
    /// Whether each equality has a literal coefficient on a variable that is its own in its front.
    pub are_explicit: bool,
    /// The edges of the graph that is searched for them, counted from both ends.
    pub edges: usize,
}

impl Fronts {
    /// One front that holds the whole problem.
    pub fn whole(variables: usize, equalities: usize, squares: usize) -> Self {
        Self {
            shapes: [([variables, 0, equalities, squares, 0], 1)].into(),
            are_explicit: false,
            edges: 0,
        }
    }

    /// Sums `weight(variables, equalities)` over the fronts.
    fn total(&self, weight: impl Fn(f64, f64) -> f64) -> f64 {
        let each = |(&[summed, separator, own, _, carried], &count): (&Shape, &usize)| {
            count as f64 * weight((summed + separator) as f64, (own + carried) as f64)
        };
        self.shapes.iter().map(each).sum()
    }

    /// Roughly the numbers in the factor.
    pub fn entries(&self) -> f64 {
        self.total(|order, height| order * order + height * height)
    }

    /// Roughly the multiplications of a factorisation.
    pub fn multiplications(&self) -> f64 {
        self.total(|order, _| order.powi(3))
    }

    /// As the runtime's search: from the far end, seen from the shortest equalities.
    pub fn find(
        variables: usize,
        equalities: &[Row],
        squares: &[&Row],
        hessian: &[(usize, usize)],
    ) -> Self {
        if equalities.is_empty() {
            return Self::whole(variables, 0, squares.len());
        }
        let mut graph = Graph { around: vec![Vec::new(); variables], variables };
        hessian.iter().filter(|(a, b)| a != b).for_each(|&(a, b)| graph.around[a].push(b));
        for row in equalities.iter().chain(squares.iter().copied()) {
            let node = graph.around.len();
            row.keys().for_each(|&column| graph.around[column].push(node));
            graph.around.push(row.keys().copied().collect());
        }
        let shortest = equalities.iter().map(Row::len).filter(|&len| len > 0).min();
        let initial = equalities.iter().filter(|row| Some(row.len()) == shortest);
        let (mut levels, mut count) = (BTreeMap::new(), 0);
        for start in initial.filter_map(|row| row.keys().next().copied()).chain(0..variables) {
            if !levels.contains_key(&start) {
                let (far, _) = graph.search(vec![start], 0, &mut BTreeMap::new());
                (_, count) = graph.search(far, count, &mut levels);
            }
        }

        let last =
            |j: usize| graph.around[j].iter().fold(levels[&j], |last, node| last.max(levels[node]));
        let (last, mut shapes): (Vec<_>, _) =
            ((0..variables).map(last).collect(), vec![[0; 5]; count]);
        for (j, &last) in last.iter().enumerate() {
            shapes[last][0] += 1;
            shapes[levels[&j]..last].iter_mut().for_each(|shape| shape[1] += 1);
        }
        let (mut users, mut carries) = (BTreeMap::new(), false);
        for (&node, &level) in levels.range(variables..) {
            let equality = equalities.get(node - variables);
            shapes[level][2 + usize::from(equality.is_none())] += 1;
            equality
                .into_iter()
                .flat_map(Row::keys)
                .for_each(|&j| *users.entry((level, j)).or_insert(0) += 1);
        }
        // No row is carried if each has a literal coefficient on a summed variable of its own.
        for (node, row) in (variables..).zip(equalities).filter(|(_, row)| !row.is_empty()) {
            let level = levels[&node];
            carries |= !row
                .iter()
                .any(|(&j, &literal)| literal && last[j] == level && users[&(level, j)] == 1);
        }
        for k in 1..if carries { count } else { 0 } {
            shapes[k][4] = shapes[k - 1][1];
        }
        let mut fronts = Self {
            shapes: BTreeMap::new(),
            are_explicit: !carries,
            edges: graph.around.iter().map(Vec::len).sum(),
        };
        shapes.into_iter().for_each(|shape| *fronts.shapes.entry(shape).or_default() += 1);
        fronts
    }
}

/// The variables, and then the rows.
struct Graph {
    around: Vec<Vec<usize>>,
    variables: usize,
}

impl Graph {
    /// Gives a level to all that `wave` reaches. Returns the last variables, and the next level.
    fn search(
        &self,
        mut wave: Vec<usize>,
        first: usize,
        levels: &mut BTreeMap<usize, usize>,
    ) -> (Vec<usize>, usize) {
        levels.extend(wave.iter().map(|&root| (root, first)));
        let mut level = first;
        loop {
            let mut reach = |nodes: &[usize]| -> Vec<usize> {
                let around = nodes.iter().flat_map(|&node| &self.around[node]).copied();
                around
                    .filter(|&node| {
                        !levels.contains_key(&node) && levels.insert(node, level).is_none()
                    })
                    .collect()
            };
            let (mut next, rows): (Vec<_>, Vec<_>) =
                reach(&wave).into_iter().partition(|&node| node < self.variables);
            next.extend(reach(&rows));
            if next.is_empty() {
                return (wave, level + usize::from(!rows.is_empty() || level == first));
            }
            (wave, level) = (next, level + 1);
        }
    }
}
