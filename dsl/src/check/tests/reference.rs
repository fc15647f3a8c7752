//! The reference pages say what the compiler's tables say.

use crate::atoms::{ATOMS, ArgumentRole, Atom, AtomKind};
use crate::check::affine::AFFINE;
use crate::check::composite::COMPOSITE;
use crate::source::limits;

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../docs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The cells of the table rows under a heading that start with code.
fn rows(page: &str, heading: &str) -> Vec<Vec<String>> {
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let cells = |row: &str| {
        let row = row.replace("\\|", "¦");
        row.trim_matches('|').split('|').map(|cell| cell.trim().replace('¦', "|")).collect()
    };
    section.lines().filter(|line| line.starts_with("| `")).map(cells).collect()
}

fn curvature(atom: &Atom) -> String {
    let marks = atom.arguments.iter().map(|formal| match formal.role {
        ArgumentRole::Increasing => " ↗",
        ArgumentRole::Decreasing => " ↘",
        ArgumentRole::Magnitude => " ±",
        ArgumentRole::NotMonotone => " ~",
        ArgumentRole::Width
        | ArgumentRole::Count
        | ArgumentRole::Rank
        | ArgumentRole::Weights
        | ArgumentRole::Exponent
        | ArgumentRole::Psd => "",
    });
    std::iter::once(if atom.is_concave() { "concave" } else { "convex" }).chain(marks).collect()
}

#[test]
fn every_atom_has_its_row() {
    let page = page("atoms.md");
    for (heading, table) in [("Affine", AFFINE), ("Atoms made of others", COMPOSITE)] {
        let listed: Vec<_> = rows(&page, heading).into_iter().map(|row| row[0].clone()).collect();
        assert_eq!(listed, Vec::from_iter(table.iter().map(|it| format!("`{}`", it.signature))));
    }

    let rows = rows(&page, "Nonlinear");
    assert_eq!(rows.len(), ATOMS.len());
    for (row, atom) in rows.iter().zip(ATOMS) {
        assert_eq!(
            row[..4],
            [&format!("`{}`", atom.signature()), atom.formula, &curvature(atom), atom.domain]
        );
        if let AtomKind::Entrywise(prox)
        | AtomKind::Summed(prox)
        | AtomKind::Pairwise(prox)
        | AtomKind::Block(prox, _)
        | AtomKind::Spectral(prox) = atom.kind
        {
            assert!(row[4].starts_with(&format!("`{}`", prox.name)), "{row:?}");
        }
    }
}

#[test]
fn the_limits_are_those_of_the_compiler() {
    use limits::*;
    let page = page("language.md");
    let table = page.split("## Limits").nth(1).unwrap();
    let listed: Vec<usize> = table.split('|').filter_map(|cell| cell.trim().parse().ok()).collect();
    let coefficient = COEFFICIENT as usize;
    let actual = [
        SOURCE_BYTES,
        NESTING,
        DEPTH,
        EXPANSION,
        DECLARATIONS,
        LOOPS,
        RUST_TOKENS,
        coefficient,
        DEGREE,
        TERMS,
    ];
    assert_eq!(listed, actual);
}
