//! Every shipped effect and every patch of the user's, as a CLAP plug-in. It has no Rust API.
//!
//! `catalogue` lists and creates the plug-ins. On the main thread, `instance` speaks to the host for a `model`
//! that knows nothing of it and drives the runtime's `PatchController`. `processor` is the audio thread, and
//! shares only atomics and rings with them.

mod catalogue;
mod instance;
mod knobs;
mod loaded;
mod model;
mod origin;
mod poller;
mod processor;
mod project;
mod state;
mod tail;

use clack_extensions::audio_ports::PluginAudioPorts;
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::PluginParams;
use clack_extensions::state::PluginState;
use clack_extensions::tail::PluginTail;
use clack_plugin::prelude::*;

/// In debug builds, and so in every test of the plug-in, allocating on the audio thread aborts.
#[cfg(debug_assertions)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

struct Patchcord;

impl Plugin for Patchcord {
    type AudioProcessor<'a> = processor::Processor<'a>;
    type Shared<'a> = ();
    type MainThread<'a> = instance::Instance<'a>;

    fn declare_extensions(builder: &mut PluginExtensions<Self>, _: Option<&()>) {
        builder.register::<PluginAudioPorts>().register::<PluginParams>().register::<PluginState>();
        builder.register::<PluginLatency>().register::<PluginTail>();
    }
}

clack_export_entry!(catalogue::Bundle);
