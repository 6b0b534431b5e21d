//! Hands out the gates of a search to threads, and passes results between them.
//!
//! A task is a gate that is shared, or is one of the top's sequences, with the gates that only it
//! uses. The last task has no gate: it gathers the roots.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::packed::Packed;
use crate::control::{Outcome, Stop};
use crate::graph::Graph;
use crate::store::Cost;

#[derive(Default)]
struct Task {
    /// Arguments first; the last gives the task's result.
    gates: Vec<usize>,
    /// The nodes outside it that it reads, once for each use.
    inputs: Vec<usize>,
    followers: Vec<usize>,
    budget: Cost,
}

struct Board {
    /// The largest budgets go first, so that no long task is left for the end.
    ready: BinaryHeap<(Cost, Reverse<usize>)>,
    /// By task, the inputs that are not yet done.
    awaited: Vec<u32>,
    /// By node, its uses by unfinished tasks.
    readers: Vec<u32>,
    results: Vec<Option<Arc<Packed>>>,
    end: Option<Outcome<()>>,
}

pub struct Schedule {
    tasks: Vec<Task>,
    /// By node: its task, and the gate that uses it if that is in the same task.
    homes: Vec<(usize, Option<usize>)>,
    board: Mutex<Board>,
    changed: Condvar,
}

const GATHERING: usize = 0;
const NO_TASK: usize = usize::MAX;

impl Schedule {
    /// `given` holds the results of nodes that are not `computed` but have sets.
    pub fn new(
        graph: &Graph,
        computed: &[bool],
        budgets: &[Cost],
        given: Vec<(usize, Arc<Packed>)>,
    ) -> Self {
        let mut stands_alone: Vec<_> = graph.fanouts().into_iter().map(|uses| uses > 1).collect();
        for root in &graph.roots {
            stands_alone[root.node()] = true;
            graph.nodes[root.node()].args.iter().for_each(|arg| stands_alone[arg.node()] = true);
        }
        let inputs = graph.roots.iter().map(|root| root.node()).collect();
        let mut tasks = vec![Task { inputs, ..Task::default() }];
        let mut homes = vec![(NO_TASK, None); graph.nodes.len()];
        for index in (0..graph.nodes.len()).rev().filter(|&index| computed[index]) {
            if stands_alone[index] {
                homes[index] = (tasks.len(), None);
                tasks.push(Task { budget: budgets[index], ..Task::default() });
            }
            let task = homes[index].0;
            tasks[task].gates.push(index);
            for arg in graph.nodes[index].args.iter().map(|arg| arg.node()) {
                if computed[arg] && !stands_alone[arg] {
                    homes[arg] = (task, Some(index));
                } else {
                    tasks[task].inputs.push(arg);
                }
            }
        }
        let mut board = Board {
            ready: BinaryHeap::new(),
            awaited: vec![0; tasks.len()],
            readers: vec![0; graph.nodes.len()],
            results: vec![None; graph.nodes.len()],
            end: None,
        };
        given.into_iter().for_each(|(node, sets)| board.results[node] = Some(sets));
        for task in 0..tasks.len() {
            tasks[task].gates.reverse();
            for input in tasks[task].inputs.clone() {
                board.readers[input] += 1;
                if computed[input] {
                    board.awaited[task] += 1;
                    tasks[homes[input].0].followers.push(task);
                }
            }
            if board.awaited[task] == 0 {
                board.ready.push((tasks[task].budget, Reverse(task)));
            }
        }
        Self { tasks, homes, board: Mutex::new(board), changed: Condvar::new() }
    }

    pub fn tasks(&self) -> usize {
        self.tasks.len()
    }

    pub fn gates(&self, task: usize) -> &[usize] {
        &self.tasks[task].gates
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs a worker. If it fails, the others stop waiting for its results.
    pub fn guard<T>(&self, worker: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let outcome = catch_unwind(AssertUnwindSafe(worker));
        let stop =
            outcome.as_ref().map_or(Some(Stop::Interrupted), |done| done.as_ref().err().copied());
        if let Some(stop) = stop {
            self.board().end.get_or_insert(Err(stop));
            self.changed.notify_all();
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Waits for a task whose inputs are done. None when all are finished.
    pub fn next(&self) -> Outcome<Option<usize>> {
        let idle = |board: &mut Board| board.end.is_none() && board.ready.is_empty();
        let mut board =
            self.changed.wait_while(self.board(), idle).unwrap_or_else(PoisonError::into_inner);
        match board.end {
            Some(end) => end.map(|()| None),
            None => Ok(board.ready.pop().map(|(_, Reverse(task))| task)),
        }
    }

    pub fn finish(&self, task: usize) {
        let mut board = self.board();
        let Task { inputs, followers, .. } = &self.tasks[task];
        for &input in inputs {
            board.readers[input] -= 1;
            if board.readers[input] == 0 {
                board.results[input] = None;
            }
        }
        for &follower in followers {
            board.awaited[follower] -= 1;
            if board.awaited[follower] == 0 {
                board.ready.push((self.tasks[follower].budget, Reverse(follower)));
            }
        }
        if task == GATHERING {
            board.end = Some(Ok(()));
        }
        // The caller takes one ready task itself, with its own results at hand.
        if board.ready.len() > 1 || board.end.is_some() {
            self.changed.notify_all();
        }
    }

    pub fn result(&self, node: usize) -> Option<Arc<Packed>> {
        self.board().results[node].clone()
    }

    /// The nodes in the results that `task` reads, as far as they are packed.
    pub fn input_size(&self, task: usize) -> usize {
        let board = self.board();
        let inputs = self.tasks[task].inputs.iter().flat_map(|&input| &board.results[input]);
        inputs.map(|sets| sets.size()).sum()
    }

    /// Whether a task's result is still to be read.
    pub fn is_awaited(&self, node: usize) -> bool {
        self.board().readers[node] > 0
    }

    pub fn keep(&self, node: usize, sets: Packed) {
        self.board().results[node] = Some(Arc::new(sets));
    }

    /// The nodes that a worker no longer needs, once it has done `gate` of `task`.
    pub fn spent(&self, task: usize, gate: usize) -> impl Iterator<Item = usize> {
        let board = self.board();
        let is_spent = |&node: &usize| match self.homes[node] {
            (home, Some(user)) => home != task || user <= gate,
            (_, None) => board.readers[node] == 0,
        };
        (0..self.homes.len()).filter(is_spent).collect::<Vec<_>>().into_iter()
    }
}
