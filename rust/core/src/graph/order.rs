//! Variable orders.

use super::{Graph, Kind, Lit, Module, Supports};

/// The variables of a module, from the top of a diagram down.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub variables: Vec<u32>,
    /// The position of each variable.
    pub levels: Vec<u32>,
}

impl Order {
    pub fn new(variables: Vec<u32>) -> Self {
        let mut levels = vec![0; variables.len()];
        for (level, &variable) in variables.iter().enumerate() {
            levels[variable as usize] = level as u32;
        }
        Self { variables, levels }
    }
}

pub type Heuristic = usize;

pub fn order(module: &Module, h: Heuristic) -> Order {
    let graph = &module.graph;
    let n = module.leaves.len();
    let supports = Supports::of(graph, n);
    let fanouts = graph.fanouts();
    let mut tree = vec![0f64; graph.nodes.len()];
    let mut depth = vec![0f64; graph.nodes.len()];
    for (i, node) in graph.nodes.iter().enumerate() {
        tree[i] = node.args.iter().map(|a| tree[a.node()]).sum::<f64>().max(1.0);
        depth[i] = node.args.iter().map(|a| depth[a.node()] + 1.0).fold(0.0, f64::max);
    }
    let mut paths = vec![0f64; graph.nodes.len()];
    let mut flow = vec![0f64; graph.nodes.len()];
    for r in &graph.roots { paths[r.node()] += 1.0; flow[r.node()] += 1.0; }
    for (i, node) in graph.nodes.iter().enumerate().rev() {
        for a in &node.args { paths[a.node()] += paths[i]; flow[a.node()] += flow[i] / node.args.len() as f64; }
    }
    let (base, leaves, post) = (h % 10, h / 10 % 10, h / 100);
    let mut w = Walk { graph, supports: &supports, seen: vec![false; graph.nodes.len()], placed: supports.none(), out: vec![], cursor: 0, interleave: post == 1, stamp: vec![0; graph.nodes.len()], epoch: 0 };
    let key = |lit: Lit, placed: &[u64]| -> (i32, f64, f64) {
        let i = lit.node();
        let size = supports.size(lit) as f64;
        let old = || supports.get(lit).iter().zip(placed).map(|(a, b)| (a & b).count_ones()).sum::<u32>() as f64;
        let leaf = !graph.nodes[i].is_gate();
        let class = match leaves { 0 => 0, 1 => -(leaf as i32), 2 => leaf as i32, _ => -((leaf && fanouts[i] == 1) as i32) };
        let (a, b) = match base {
            0 => (size, -(fanouts[i] as f64)),
            1 => (-size, -(fanouts[i] as f64)),
            2 => (-(fanouts[i] as f64), size),
            3 => (-(fanouts[i] as f64), -size),
            4 => (size - old(), -(fanouts[i] as f64)),
            5 => (-old() / size, -size),
            6 => (-old() / size, size),
            7 => (-tree[i], -(fanouts[i] as f64)),
            8 => (-depth[i], -size),
            _ => (-tree[i] / size, -paths[i]),
        };
        (class, a, b)
    };
    w.visit_all(graph.roots.clone(), &key);
    let mut out = w.out;
    let mut node_of = vec![0; n];
    for (i, node) in graph.nodes.iter().enumerate() { if let Kind::Variable(v) = node.kind { node_of[v as usize] = i; } }
    if post == 2 { out.reverse(); }
    if post == 3 || post == 4 {
        let mut pos = vec![0f64; graph.nodes.len()];
        for (l, &v) in out.iter().enumerate() { pos[node_of[v as usize]] = l as f64; }
        for (i, node) in graph.nodes.iter().enumerate() { if node.is_gate() { pos[i] = node.args.iter().map(|a| pos[a.node()]).sum::<f64>() / node.args.len() as f64; } }
        let mut all: Vec<usize> = (1..graph.nodes.len()).collect();
        for _ in 0..if post == 3 { 5 } else { 40 } {
            let mut sum = vec![(0.0, 0.0); graph.nodes.len()];
            for (i, node) in graph.nodes.iter().enumerate() { if node.is_gate() {
                let c = (pos[i] + node.args.iter().map(|a| pos[a.node()]).sum::<f64>()) / (node.args.len() + 1) as f64;
                for j in node.args.iter().map(|a| a.node()).chain([i]) { sum[j].0 += c; sum[j].1 += 1.0; }
            } }
            all.sort_by(|&a, &b| (sum[a].0 / sum[a].1).total_cmp(&(sum[b].0 / sum[b].1)));
            for (l, &i) in all.iter().enumerate() { pos[i] = l as f64; }
        }
        out.sort_by(|&a, &b| pos[node_of[a as usize]].total_cmp(&pos[node_of[b as usize]]));
    }
    if post == 5 { out.sort_by(|&a, &b| paths[node_of[b as usize]].total_cmp(&paths[node_of[a as usize]])); }
    if post == 6 { out.sort_by(|&a, &b| flow[node_of[b as usize]].total_cmp(&flow[node_of[a as usize]])); }
    if post == 7 { out.sort_by(|&a, &b| paths[node_of[a as usize]].total_cmp(&paths[node_of[b as usize]])); }
    Order::new(out)
}

struct Walk<'a> { graph: &'a Graph, supports: &'a Supports, seen: Vec<bool>, placed: Vec<u64>, out: Vec<u32>, cursor: usize, interleave: bool, stamp: Vec<u32>, epoch: u32 }

impl Walk<'_> {
    fn visit_all(&mut self, mut args: Vec<Lit>, key: &impl Fn(Lit, &[u64]) -> (i32, f64, f64)) {
        while !args.is_empty() {
            let best = (0..args.len().min(64)).map(|i| (key(args[i], &self.placed), i)).min_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal)).unwrap().1;
            let lit = if args.len() > 64 { args.swap_remove(best) } else { args.remove(best) };
            let node = &self.graph.nodes[lit.node()];
            let seen = std::mem::replace(&mut self.seen[lit.node()], true);
            if seen {
                if self.interleave { self.cursor = self.out.iter().position(|&v| v == self.stamp[lit.node()]).map_or(self.cursor, |p| p + 1); self.epoch = self.stamp[lit.node()]; }
            } else if let Kind::Variable(v) = node.kind {
                self.out.insert(self.cursor, v); self.cursor += 1; self.epoch = v;
                self.supports.add(&mut self.placed, lit);
            } else { self.visit_all(node.args.to_vec(), key); }
            if !seen { self.stamp[lit.node()] = self.epoch; }
        }
    }
}
