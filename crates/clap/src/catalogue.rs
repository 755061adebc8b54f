//! Which plug-ins there are. Projects store their ids, so those never change.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::CStr;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{fs, io};

use clack_plugin::entry::prelude::*;
use clack_plugin::plugin::features;
use patchcord_graph::Patch;
use patchcord_runtime::{Library, Shipped};

use crate::Patchcord;
use crate::instance::Instance;

const SHIPPED: &str = "patchcord.shipped.";
const USER: &str = "patchcord.user.";

/// Where a plug-in's patch comes from.
#[derive(Clone)]
pub enum Origin {
    Shipped(Shipped),
    /// `NAME.kdl`, in one of the user's folders.
    User(String),
}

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
    /// Those that a host has asked for though they were not listed. It may hold on to them for ever.
    unlisted: Mutex<BTreeMap<String, &'static PluginDescriptor>>,
}

impl Catalogue {
    fn new() -> Self {
        let library = shipped_library();
        let effects = library.patches().iter().filter(|patch| !patch.is_part());
        let mut listed: Vec<_> =
            effects.map(|&patch| (describe_shipped(patch, &library), Origin::Shipped(patch))).collect();
        let present: BTreeSet<String> =
            patchcord::folders().iter().flat_map(|at| names(at, ".kdl")).collect();
        let remembered: BTreeSet<String> = memory_folder().iter().flat_map(|at| names(at, "")).collect();
        for name in present.union(&remembered) {
            listed.push((describe_user(name, present.contains(name)), Origin::User(name.clone())));
        }
        Self { listed, unlisted: Mutex::default() }
    }

    /// A project brings its patch with it, so any name will do.
    fn unlisted(&self, id: &CStr) -> Option<(&PluginDescriptor, Origin)> {
        let name = id.to_str().ok()?.strip_prefix(USER).filter(|name| is_name(name))?;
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

/// The shipped patches, with none of the user's in front of them.
pub fn shipped_library() -> Library {
    Library::new(patchcord::library().patches().to_vec(), Vec::new())
}

/// Keeps this patch of the user's in the list when its file has gone, as most hosts open only what is listed.
pub fn remember(name: &str) -> io::Result<()> {
    let folder = memory_folder().ok_or(io::ErrorKind::NotFound)?;
    fs::create_dir_all(&folder)?;
    fs::write(folder.join(name), "")
}

fn memory_folder() -> Option<PathBuf> {
    Some(dirs::data_dir()?.join("patchcord/in-projects"))
}

fn names(folder: &Path, ending: &str) -> Vec<String> {
    // One that cannot be read is listed too, so that loading it can say why.
    let files = fs::read_dir(folder).into_iter().flatten().flatten().filter(|entry| !entry.path().is_dir());
    let names = files.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(ending)?.to_owned()));
    names.filter(|name| is_name(name)).collect()
}

/// Text editors leave hidden files beside the one that is open.
fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && !name.contains(std::path::is_separator)
}

fn describe_shipped(shipped: Shipped, library: &Library) -> PluginDescriptor {
    let patch = Patch::load(shipped.source(), library, &patchcord_nodes::signatures()).ok();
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

/// It goes by its file's name, since a copy of a patch has the original's title.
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
