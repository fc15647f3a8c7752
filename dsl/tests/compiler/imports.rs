//! The compiler's imports run one way, between its folders and between the files of each folder.
//!
//! An import through a `pub use` counts as one from the file that declares the item.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

/// A module or an item, from the crate's root.
type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

#[derive(Default)]
struct Crate {
    /// What each file names, its `pub use`s aside.
    imports: Graph,
    /// Where each name that a `pub use` makes comes from.
    exports: BTreeMap<Name, Name>,
}

/// Each path in the tokens, with each branch of a `use` by itself.
fn paths(tokens: TokenStream, prefix: &[String], found: &mut Vec<Name>) {
    let (mut path, mut colons) = (prefix.to_vec(), 0);
    for token in tokens {
        match &token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(word) if colons == 2 => path.push(word.to_string()),
            TokenTree::Group(group) if colons == 2 => paths(group.stream(), &path, found),
            _ => {
                found.push(std::mem::replace(&mut path, prefix.to_vec()));
                match token {
                    TokenTree::Ident(word) => path.push(word.to_string()),
                    TokenTree::Group(group) => paths(group.stream(), &[], found),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
    found.push(path);
}

impl Crate {
    fn read(&mut self, file: &Path, module: Name) {
        let items = syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap().items;
        let children = items.iter().filter_map(|item| match item {
            syn::Item::Mod(child) if child.content.is_none() => Some(child.ident.to_string()),
            _ => None,
        });
        let children: Vec<_> = children.filter(|child| child != "tests").collect();
        let absolute = |path: Name| {
            let above = path.iter().take_while(|word| *word == "super").count();
            match path.as_slice() {
                [] | [_] => None,
                [first, rest @ ..] if first == "crate" => Some(rest.to_vec()),
                [first, rest @ ..] if first == "self" => Some([&module, rest].concat()),
                _ if above > 0 => Some([&module[..module.len() - above], &path[above..]].concat()),
                _ => children.contains(&path[0]).then(|| [module.clone(), path].concat()),
            }
        };
        let mut imports = BTreeSet::new();
        for item in &items {
            let mut found = Vec::new();
            paths(item.to_token_stream(), &[], &mut found);
            let found = found.into_iter().filter_map(absolute);
            if matches!(item, syn::Item::Use(item) if !matches!(item.vis, syn::Visibility::Inherited))
            {
                let made = |from: &Name| [&module, &from[from.len() - 1..]].concat();
                self.exports.extend(found.map(|from| (made(&from), from)).filter(|(a, b)| a != b));
            } else {
                imports.extend(found);
            }
        }
        for child in children {
            let folder = file.with_file_name(&child);
            let file =
                if folder.is_dir() { folder.join("mod.rs") } else { folder.with_extension("rs") };
            self.read(&file, [module.clone(), vec![child]].concat());
        }
        self.imports.insert(module, imports);
    }

    /// The file that declares an item.
    fn home<'a>(&'a self, name: &'a [String]) -> Option<&'a [String]> {
        let len = (0..=name.len()).rfind(|&len| self.imports.contains_key(&name[..len]))?;
        match self.exports.get(name.get(..=len).unwrap_or(name)) {
            Some(origin) => self.home(origin),
            None => Some(&name[..len]),
        }
    }

    /// The imports among the files and folders that share a folder.
    fn graph(&self) -> Graph {
        let mut graph = Graph::new();
        for (from, names) in &self.imports {
            for to in names.iter().filter_map(|name| self.home(name)).filter(|to| to != from) {
                let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
                let sibling = |name: &[String]| match name.get(..=shared) {
                    Some(name) => name.to_vec(),
                    None => [name, &["mod".into()]].concat(),
                };
                graph.entry(sibling(from)).or_default().insert(sibling(to));
            }
        }
        graph
    }
}

/// The imports that lie on a circle or between two.
fn circles(mut graph: Graph) -> Graph {
    loop {
        let before = graph.clone();
        graph.values_mut().for_each(|imports| imports.retain(|to| before.contains_key(to)));
        graph.retain(|from, to| !to.is_empty() && before.values().any(|to| to.contains(from)));
        if graph == before {
            return graph;
        }
    }
}

#[test]
fn imports_run_one_way() {
    let mut compiler = Crate::default();
    compiler.read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lib.rs"), Vec::new());
    let mut graph = compiler.graph();
    assert_eq!(circles(graph.clone()), Graph::new());

    // The check sees the line of passes, and would see an import against it.
    graph.entry(vec!["syntax".into()]).or_default().insert(vec!["passes".into()]);
    assert!(circles(graph).contains_key(&vec!["check".to_owned()]));
}
