//! Which plug-ins there are. Projects store their ids, so those never change.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::CStr;
use std::sync::Mutex;

use clack_plugin::entry::prelude::*;
use clack_plugin::plugin::features;
use patchcord_graph::Patch;
use patchcord_runtime::internal::is_patch_name;
use patchcord_runtime::{Library, Shipped};

use crate::Patchcord;
use crate::instance::Instance;
use crate::origin::{self, Origin};

const SHIPPED: &str = "patchcord.shipped.";
const USER: &str = "patchcord.user.";

pub struct Bundle(PluginFactoryWrapper<Catalogue>);

impl Entry for Bundle {
    fn new(_: Option<&CStr>) -> Result<Self, EntryLoadError> {
        Ok(Self(PluginFactoryWrapper::new(Catalogue::new())))
    }

    fn declare_factories<'a>(&'a self, builder: &mut EntryFactories<'a>) {
        builder.register_factory(&self.0);
    }
}

struct Catalogue {
    listed: Vec<(PluginDescriptor, Origin)>,
    /// Plug-ins that a host has asked for though they were not listed. It may keep their descriptors for ever.
    unlisted: Mutex<BTreeMap<String, &'static PluginDescriptor>>,
}

impl Catalogue {
    fn new() -> Self {
        let library = patchcord::library();
        let effects = library.patches().iter().filter(|patch| !patch.is_part());
        let mut listed: Vec<_> =
            effects.map(|&patch| (describe_shipped(patch, &library), Origin::Shipped(patch))).collect();
        let present: BTreeSet<String> = library.user_names().collect();
        let remembered: BTreeSet<String> = origin::remembered().into_iter().collect();
        for name in present.union(&remembered) {
            listed.push((describe_user(name, present.contains(name)), Origin::User(name.clone())));
        }
        Self { listed, unlisted: Mutex::default() }
    }

    /// A project brings its patch with it, so any name will do.
    fn unlisted(&self, id: &CStr) -> Option<(&PluginDescriptor, Origin)> {
        let name = id.to_str().ok()?.strip_prefix(USER).filter(|name| is_patch_name(name))?;
        let mut unlisted = self.unlisted.lock().ok()?;
        let descriptor =
            unlisted.entry(name.to_owned()).or_insert_with(|| Box::leak(Box::new(describe_user(name, true))));
        Some((*descriptor, Origin::User(name.to_owned())))
    }
}

impl PluginFactoryImpl for Catalogue {
    fn plugin_count(&self) -> u32 {
        self.listed.len() as u32
    }

    fn plugin_descriptor(&self, index: u32) -> Option<&PluginDescriptor> {
        self.listed.get(index as usize).map(|(descriptor, _)| descriptor)
    }

    fn create_plugin<'a>(&'a self, host: HostInfo<'a>, id: &CStr) -> Option<PluginInstance<'a>> {
        let (descriptor, origin) = match self.listed.iter().find(|(known, _)| known.id() == Some(id)) {
            Some((descriptor, origin)) => (descriptor, origin.clone()),
            None => self.unlisted(id)?,
        };
        let instance = move |host, _: &()| Ok(Instance::new(host, origin));
        Some(PluginInstance::new::<Patchcord>(host, descriptor, |_| Ok(()), instance))
    }
}

fn describe_shipped(shipped: Shipped, library: &Library) -> PluginDescriptor {
    let patch = library.load_patch(shipped.source()).ok();
    let title = patch.as_ref().and_then(Patch::title).unwrap_or(shipped.name);
    let about = patch.as_ref().and_then(Patch::about).unwrap_or_default();
    let kind = match shipped.family {
        "delay" => features::DELAY,
        "distortion" => features::DISTORTION,
        "dynamics" => features::COMPRESSOR,
        "filter" => features::FILTER,
        "modulation" => features::CHORUS,
        "pitch" => features::PITCH_SHIFTER,
        "rack" => features::MULTI_EFFECTS,
        "reverb" => features::REVERB,
        _ => features::UTILITY,
    };
    describe(&format!("{SHIPPED}{}", shipped.name), title, about, Some(kind))
}

/// A patch of the user's goes by its file's name, since a copy of a patch has the original's title.
fn describe_user(name: &str, has_file: bool) -> PluginDescriptor {
    let title = if has_file { name.to_owned() } else { format!("{name} (no file)") };
    describe(&format!("{USER}{name}"), &title, &format!("Your patch {name}.kdl"), None)
}

fn describe(id: &str, title: &str, about: &str, kind: Option<&CStr>) -> PluginDescriptor {
    PluginDescriptor::new(id, title)
        .with_vendor("Patchcord")
        .with_version(env!("CARGO_PKG_VERSION"))
        .with_description(about)
        .with_features([features::AUDIO_EFFECT, features::STEREO].into_iter().chain(kind))
}
