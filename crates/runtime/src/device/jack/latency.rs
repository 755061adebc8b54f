//! Tells the JACK graph how late we are, so that a recorder or a mixer can make up for it.
//!
//! The server cannot see that our two clients are joined. So each passes on the latency that the other has found
//! at its own ports, plus that of the ring and the patch.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use jack::{AsyncClient, Client, Frames, LatencyType, Port, Unowned, jack_sys};

use crate::device::Direction;
use crate::device::backend::JoinOnDrop;
use crate::device::health::Health;

const INTERVAL: Duration = Duration::from_millis(50);

/// The least and the greatest latency before our inputs and after our outputs, by [`Direction`].
#[derive(Default)]
pub(super) struct GraphLatency([[AtomicU32; 2]; 2]);

impl GraphLatency {
    fn get(&self) -> [[Frames; 2]; 2] {
        self.0.each_ref().map(|range| range.each_ref().map(|end| end.load(Relaxed)))
    }
}

/// The least and the greatest latency of these ports.
pub(super) fn range<Spec>(ports: &[Port<Spec>], kind: LatencyType) -> (Frames, Frames) {
    let ranges = ports.iter().map(|port| port.get_latency_range(kind));
    ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

fn own_latency(health: &Health) -> Frames {
    (health.ring_latency.load(Relaxed) + health.patch_latency.load(Relaxed)) as Frames
}

/// One client's latency callback, which the `jack` crate does not offer.
pub(super) struct LatencyCallback {
    pub ports: Vec<Port<Unowned>>,
    pub direction: Direction,
    pub graph_latency: Arc<GraphLatency>,
    pub health: Arc<Health>,
}

impl LatencyCallback {
    /// For a client that is not yet active.
    ///
    /// # Safety
    /// This must stay where it is until the client is closed.
    pub unsafe fn register(&self, client: &Client) {
        unsafe extern "C" fn call(mode: jack_sys::jack_latency_callback_mode_t, reporter: *mut c_void) {
            // SAFETY: it is the pointer that was registered, and the client is still open.
            let reporter = unsafe { &*reporter.cast::<LatencyCallback>() };
            reporter.report(match mode {
                jack_sys::JackCaptureLatency => (LatencyType::Capture, Direction::Input),
                _ => (LatencyType::Playback, Direction::Output),
            });
        }
        let reporter = std::ptr::from_ref(self).cast_mut().cast();
        // SAFETY: the client is open, and the caller keeps the reporter alive.
        unsafe { jack_sys::jack_set_latency_callback(client.raw(), Some(call), reporter) };
    }

    /// `source` is the side at which this kind of latency arrives from the graph.
    fn report(&self, (kind, source): (LatencyType, Direction)) {
        let [min, max] = &self.graph_latency.0[source as usize];
        if source == self.direction {
            let found = range(&self.ports, kind);
            min.store(found.0, Relaxed);
            max.store(found.1, Relaxed);
        } else {
            let own = own_latency(&self.health);
            let total = [min, max].map(|end| end.load(Relaxed).saturating_add(own));
            self.ports.iter().for_each(|port| port.set_latency_range(kind, total.into()));
        }
    }
}

/// Keeps `client` until the stream is closed, and has the server ask again whenever our answer would differ. That
/// is a request which waits for every client, so it has a thread of its own.
pub(super) fn follow<N: 'static, P: 'static>(
    client: AsyncClient<N, P>,
    graph_latency: Arc<GraphLatency>,
    health: Arc<Health>,
) -> JoinOnDrop {
    JoinOnDrop(Some(thread::spawn(move || {
        let mut reported = None;
        while !health.is_closed() {
            let own = own_latency(&health);
            if reported != Some((own, graph_latency.get())) {
                // SAFETY: the client is open.
                unsafe { jack_sys::jack_recompute_total_latencies(client.as_client().raw()) };
                // In a feedback loop each pass adds to the latencies, which must not set off another.
                reported = Some((own, graph_latency.get()));
            }
            thread::park_timeout(INTERVAL);
        }
    })))
}
