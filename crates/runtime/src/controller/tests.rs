//! The controller with no device: each test plays the `Player` itself, on an input of ones.

use std::fs;
use std::time::Duration;

use tempfile::TempDir;

use super::*;

const GAIN: &str = "param level 1 min=0 max=9\ninput x\noutput y in=\"level * x\"";
const STAGES: &str = "param n 1 min=-1 max=4 step=1\nparam level 1 min=0 max=9\ninput x\n\
                      series chain count=n in=x { gain twice in=\"2 * in\"; }\noutput y in=\"level * chain\"";
const USER_OF_PART: &str = "use part\ninput x\npart p in=x\noutput y in=p";

struct Fixture {
    folder: TempDir,
    controller: PatchController,
    player: Player,
}

impl Fixture {
    /// Plays `main.kdl`, from a patch folder that holds these files.
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        let library = Library::new(Vec::new(), vec![folder.path().into()]);
        let patch = library.open(folder.path().join("main.kdl")).unwrap();
        let mut controller = PatchController::new(library.watching(), patch.clone(), patch.defaults());
        controller.follow_file();
        let player = controller.start(controller.reload().unwrap().unwrap(), 1);
        Self { folder, controller, player }
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn save(&mut self, name: &str, text: &str) -> Result<(), Diagnostics> {
        self.write(name, text);
        loop {
            assert!(
                self.controller.files().take_save(Duration::from_secs(20)),
                "the save of {name} was missed"
            );
            if let Some(outcome) = self.controller.reload() {
                return outcome.map(|build| self.controller.swap(build));
            }
        }
    }

    /// True if it took a new build.
    fn set(&mut self, assignments: &[&str]) -> Result<bool, Diagnostics> {
        let BuildSpec { patch, mut values, .. } = self.controller.spec().clone();
        assignments.iter().for_each(|assignment| _ = patch.assign(&mut values, assignment).unwrap());
        Ok(self.controller.set(values)?.map(|build| self.controller.swap(build)).is_some())
    }

    /// The last of 4,800 frames, by when the glide and the crossfade, of 20 ms each, are over.
    fn play(&mut self) -> f32 {
        let mut output = [0.0; 4800];
        self.player.process(&[1.0; 4800], &mut output);
        assert!(self.controller.poll().is_none());
        output[4799]
    }
}

#[test]
fn a_save_is_heard_with_the_knobs_kept_and_a_broken_one_is_not() {
    let mut fixture = Fixture::new(&[("main.kdl", GAIN)]);
    fixture.set(&["level=3"]).unwrap();
    fixture.save("main.kdl", &GAIN.replace("* x", "* x * 2")).unwrap();
    assert_eq!(fixture.play(), 6.0);
    assert!(fixture.save("main.kdl", "output y in=nothing").unwrap_err().to_string().contains("nothing"));
    assert_eq!(fixture.play(), 6.0);
    fixture.save("main.kdl", GAIN).unwrap();
    assert_eq!(fixture.play(), 3.0);
}

#[test]
fn a_delay_line_keeps_its_contents_through_a_save() {
    let late = "input x\ndelay d in=x samples=9000\noutput y in=d";
    let mut fixture = Fixture::new(&[("main.kdl", late)]);
    assert_eq!(fixture.play(), 0.0);
    fixture.save("main.kdl", &late.replace("in=d", "in=\"2 * d\"")).unwrap();
    // Frame 9,599 is the input of frame 599, from before the save.
    assert_eq!(fixture.play(), 2.0);
}

#[test]
fn a_file_is_watched_from_when_it_is_missed_until_it_is_not_used() {
    let mut fixture = Fixture::new(&[("main.kdl", GAIN)]);
    fixture.save("main.kdl", USER_OF_PART).unwrap_err();
    fixture.save("part.kdl", "input x\noutput y in=\"5 * x\"").unwrap();
    assert_eq!(fixture.play(), 5.0);
    fixture.save("main.kdl", GAIN).unwrap();
    fixture.write("part.kdl", GAIN);
    assert!(!fixture.controller.files().take_save(Duration::from_millis(400)));
}

#[test]
fn only_a_structural_knob_takes_a_build_and_a_failed_one_moves_nothing() {
    let mut fixture = Fixture::new(&[("main.kdl", STAGES)]);
    assert_eq!((fixture.set(&["level=3"]).unwrap(), fixture.play()), (false, 6.0));
    assert_eq!((fixture.set(&["n=3"]).unwrap(), fixture.play()), (true, 24.0));
    let before = fixture.controller.spec().values.clone();
    fixture.set(&["n=-1", "level=1"]).unwrap_err();
    assert_eq!((fixture.play(), &fixture.controller.spec().values), (24.0, &before));
}

#[test]
fn a_build_that_another_save_overtakes_is_dropped() {
    let fixture = Fixture::new(&[("main.kdl", GAIN)]);
    let files = fixture.controller.files();
    let overtaken = fixture.controller.reload_with(|| {
        fixture.write("main.kdl", STAGES);
        let pause = || std::thread::sleep(Duration::from_millis(5));
        assert!((0..4000).inspect(|_| pause()).any(|_| files.detect_save(Duration::ZERO)));
        fixture.controller.compile(fixture.controller.spec().clone())
    });
    assert!(overtaken.is_none());
    assert!(fixture.controller.files().take_save(Duration::ZERO), "the save is kept for the control thread");
}

#[test]
fn an_edit_is_rewired_and_stays_so_after_a_start_at_another_rate() {
    let mut fixture = Fixture::new(&[("main.kdl", GAIN)]);
    let text = "input x\noutput a in=x\noutput b in=\"x * sr / 16000\"".into();
    let patch = Library::default().load_patch(Source { name: "edit".into(), path: None, text }).unwrap();
    fixture.controller.rewire = Some(Box::new(|_, graph| _ = graph.outputs.remove(0)));
    fixture.controller.swap(fixture.controller.edit(&patch, &patch.defaults()).unwrap());
    assert!((fixture.play() - 3.0).abs() < 1e-6);

    fixture.controller.stop();
    let mut spec = fixture.controller.spec().clone();
    spec.setup.rate = 32_000;
    fixture.player = fixture.controller.start(fixture.controller.compile(spec).unwrap(), 1);
    assert!((fixture.play() - 2.0).abs() < 1e-6);
}

#[test]
fn a_fault_is_reported_with_its_node() {
    let ratio = "param k 1 min=0 max=1\ninput x\nmath ratio in=\"x / k\"\noutput y in=ratio";
    let mut fixture = Fixture::new(&[("main.kdl", ratio)]);
    fixture.set(&["k=0"]).unwrap();
    fixture.player.process(&[1.0; 4800], &mut [0.0; 4800]);
    let fault = fixture.controller.poll().unwrap();
    assert!(fault.to_string().contains("`ratio`"), "{fault}");
}
