//! A worker thread that runs only the latest of the jobs that it is given.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

/// A job returns how long to wait before running it again, or `None` to run only once.
type Job = Box<dyn FnMut() -> Option<Duration> + Send>;

pub struct Worker(Sender<Job>);

impl Default for Worker {
    fn default() -> Self {
        let (jobs, inbox) = mpsc::channel::<Job>();
        std::thread::spawn(move || {
            let mut repeating: Option<(Job, Duration)> = None;
            loop {
                let pause = repeating.as_ref().map_or(Duration::MAX, |(_, pause)| *pause);
                let job = match inbox.recv_timeout(pause) {
                    Ok(job) => Some(inbox.try_iter().last().unwrap_or(job)),
                    Err(RecvTimeoutError::Timeout) => repeating.map(|(job, _)| job),
                    Err(RecvTimeoutError::Disconnected) => return,
                };
                repeating = job.and_then(|mut job| job().map(|pause| (job, pause)));
            }
        });
        Self(jobs)
    }
}

impl Worker {
    /// Replaces any job that is waiting or repeating. One that is running finishes first.
    pub fn run(&self, job: impl FnMut() -> Option<Duration> + Send + 'static) {
        // If the thread has died, the editor should still be able to save.
        let _ = self.0.send(Box::new(job));
    }

    pub fn cancel(&self) {
        self.run(|| None);
    }
}
