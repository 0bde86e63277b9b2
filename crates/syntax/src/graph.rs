//! Recursive groups.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of a graph on `0..count`, where an edge `(a, b)` says that `a` depends on `b`.
///
/// Dependencies come first, and the members of a component ascend. The search does not recurse.
pub fn components(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    // The search emits unrelated components last node first; numbering backwards keeps them in source order.
    let mirror = |node: usize| count - 1 - node;
    let mut graph = DiGraph::<(), ()>::with_capacity(count, edges.size_hint().0);
    for _ in 0..count {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(mirror(from)), NodeIndex::new(mirror(to)), ());
    }
    let members = |component: Vec<NodeIndex>| {
        let mut members: Vec<usize> = component.iter().map(|node| mirror(node.index())).collect();
        members.sort_unstable();
        members
    };
    kosaraju_scc(&graph).into_iter().map(members).collect()
}

/// The [`components`] in waves: each depends only on those of earlier waves, so a wave can be worked on all at once.
///
/// The edges must be in the order of their first nodes.
pub fn waves(count: usize, edges: &[(usize, usize)]) -> Vec<Vec<Vec<usize>>> {
    debug_assert!(edges.is_sorted_by_key(|edge| edge.0));
    let targets = |node| edges[edges.partition_point(|edge| edge.0 < node)..].iter().take_while(move |it| it.0 == node);
    // The first wave that may depend on each node. It is still 0 for the members of the component at hand.
    let mut ready = vec![0; count];
    let mut waves: Vec<Vec<Vec<usize>>> = Vec::new();
    for members in components(count, edges.iter().copied()) {
        let wave = members.iter().flat_map(|&node| targets(node)).map(|edge| ready[edge.1]).max().unwrap_or(0);
        members.iter().for_each(|&node| ready[node] = wave + 1);
        waves.resize_with(waves.len().max(wave + 1), Vec::new);
        waves[wave].push(members);
    }
    waves
}

#[cfg(test)]
mod tests {
    use super::{components, waves};

    #[test]
    fn a_wave_follows_all_that_it_depends_on() {
        let edges = [(0, 3), (0, 4), (1, 3), (1, 2), (3, 1)];
        assert_eq!(waves(5, &edges), [vec![vec![2], vec![4]], vec![vec![1, 3]], vec![vec![0]]]);
    }

    #[test]
    fn dependencies_come_first() {
        let edges = [(0, 3), (3, 1), (1, 3), (1, 2)];
        assert_eq!(components(4, edges.into_iter()), [vec![2], vec![1, 3], vec![0]]);
    }

    #[test]
    fn unrelated_nodes_keep_their_order() {
        assert_eq!(components(3, [].into_iter()), [[0], [1], [2]]);
    }

    #[test]
    fn a_long_chain_needs_no_stack() {
        assert_eq!(components(300_000, (1..300_000).map(|node| (node - 1, node)))[0], [299_999]);
    }
}
