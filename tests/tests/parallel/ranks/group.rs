//! Ranks as threads. A rank that is left waiting, or gets a message of another kind, panics.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use splitgen::__private::{Group, Reduction};

type Message = (Reduction, Vec<f64>);

pub struct Thread {
    pub rank: usize,
    pub size: usize,
    /// The length of each all-reduce so far.
    pub sent: Vec<usize>,
    to: Vec<Sender<Message>>,
    from: Vec<Receiver<Message>>,
}

impl Group for Thread {
    fn rank(&self) -> usize {
        self.rank
    }

    fn all_reduce(&mut self, reduction: Reduction, values: &mut [f64]) {
        self.sent.push(values.len());
        assert!(reduction == Reduction::Sum || !values.iter().any(|value| value.is_nan()));
        for to in &self.to {
            to.send((reduction, values.to_vec())).expect("a rank has left");
        }
        values.fill(if reduction == Reduction::Sum { 0.0 } else { f64::NEG_INFINITY });
        for from in &self.from {
            let (kind, theirs) = from.recv_timeout(Duration::from_secs(300)).expect("no message");
            assert_eq!((kind, theirs.len()), (reduction, values.len()));
            for (value, theirs) in values.iter_mut().zip(theirs) {
                *value = if kind == Reduction::Sum { *value + theirs } else { value.max(theirs) };
            }
        }
    }
}

/// What `work` returns on each of `size` ranks.
pub fn on_ranks<R: Send>(size: usize, work: impl Fn(&mut Thread) -> R + Sync) -> Vec<R> {
    let thread = |rank| Thread { rank, size, sent: Vec::new(), to: Vec::new(), from: Vec::new() };
    let mut threads: Vec<_> = (0..size).map(thread).collect();
    for sender in 0..size {
        for receiver in 0..size {
            let (to, from) = channel();
            threads[sender].to.push(to);
            threads[receiver].from.push(from);
        }
    }
    std::thread::scope(|scope| {
        let work = &work;
        let running: Vec<_> =
            threads.into_iter().map(|mut thread| scope.spawn(move || work(&mut thread))).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
