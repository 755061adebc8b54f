use assert_no_alloc::assert_no_alloc;

use super::*;
use crate::blocks::testing::{assert_laws, assert_same, convolved, noise, run};

const ROOM: Room =
    Room { size: [6.0, 4.0, 3.0], absorption: 0.15, source: [3.1, 1.3, 1.7], listener: [2.44, 2.2, 1.4] };

fn random_taps(count: usize, length: u32) -> Vec<Tap> {
    let mut random = fastrand::Rng::with_seed(count as u64);
    let ends = [Tap { delay: 0, gain: 1.0 }, Tap { delay: length - 1, gain: 1.0 }];
    (0..count).map(|_| Tap { delay: random.u32(..length), gain: random.f32() - 0.5 }).chain(ends).collect()
}

fn expected(taps: &[Tap], input: &[f32], start: usize) -> Vec<f32> {
    let taps: Vec<(usize, f32)> = taps.iter().map(|tap| (tap.delay as usize, tap.gain)).collect();
    convolved(&taps, input, start..input.len())
}

#[test]
fn both_forms_sum_their_taps_and_keep_the_laws() {
    let input = noise(1, 12_000);
    for (count, length, dense) in [(0, 1, false), (30, 20, false), (200, 5000, false), (2000, 5000, true)] {
        let taps = random_taps(count, length);
        let design = Sparse::new(taps.clone());
        assert_eq!((design.dense.is_some(), design.memory()), (dense, length as usize));
        assert_same(&run(&mut *design.build(), &input, 0.0), &expected(&taps, &input, 0), "the sum");
        assert_laws(&design, &input, &[0.0; 12_000]);
    }
    assert_eq!(run(&mut *Sparse::new(Vec::new()).build(), &input[..9], 0.0), [0.0; 9]);
}

#[test]
fn new_taps_read_the_old_input_in_either_form() {
    let input = noise(1, 14_000);
    for (before, after) in [(10, 20), (10, 2000), (2000, 10), (2000, 1900)] {
        let taps = random_taps(after, 6000);
        let (mut old, mut new) =
            (Sparse::new(random_taps(before, 6000)).build(), Sparse::new(taps.clone()).build());
        run(&mut *old, &input[..11_111], 0.0);
        assert_no_alloc(|| new.adopt(&*old));
        assert_same(
            &run(&mut *new, &input[11_111..], 0.0),
            &expected(&taps, &input, 11_111),
            "after a reload",
        );
    }
}

#[test]
fn velvet_has_one_decaying_impulse_in_each_cell() {
    let velvet = Velvet { density: 1500.0, start: 0.05, length: 0.4, decay: 0.8, seed: 3 };
    let taps = velvet.taps(48_000.0);
    assert_eq!(taps.len(), 600);
    for ((cell, tap), doubled) in taps.iter().enumerate().zip(velvet.taps(96_000.0)) {
        assert_eq!((tap.delay as usize - 2400) / 32, cell);
        let size = 10f32.powf(-3.0 * tap.delay as f32 / 48_000.0 / 0.8);
        assert!((tap.gain.abs() / size - 1.0).abs() < 1e-3);
        assert_eq!((doubled.delay / 2, doubled.gain), (tap.delay, tap.gain));
    }
    assert!((260..340).contains(&taps.iter().filter(|tap| tap.gain > 0.0).count()));
    assert_ne!(taps, Velvet { seed: 4, ..velvet }.taps(48_000.0));
}

/// Every image at 2 n size +- source out to n = 14, strongest first.
fn all_images(room: &Room) -> Vec<Tap> {
    let along = |axis: usize| -> Vec<(f64, i32)> {
        let image = |n: i32, sign: f64| 2.0 * f64::from(n) * room.size[axis] + sign * room.source[axis];
        let pair = |n: i32| [(image(n, 1.0), (2 * n).abs()), (image(n, -1.0), (2 * n - 1).abs())];
        (-14..=14).flat_map(pair).map(|(place, walls)| (place - room.listener[axis], walls)).collect()
    };
    let mut taps = Vec::new();
    for (x, i) in along(0) {
        for (y, j) in along(1) {
            for (z, k) in along(2) {
                let distance = x.hypot(y).hypot(z);
                let gain = (-(1.0 - room.absorption).sqrt()).powi(i + j + k) / distance;
                taps.push(Tap { delay: (distance / 343.0 * 48_000.0).round() as u32, gain: gain as f32 });
            }
        }
    }
    taps.sort_by(|a, b| b.gain.abs().total_cmp(&a.gain.abs()));
    taps
}

#[test]
fn a_room_keeps_the_strongest_of_all_its_images() {
    for room in [ROOM, Room { size: [33.0, 23.0, 15.0], absorption: 0.04, ..ROOM }] {
        let (taps, all) = (room.taps(Ear::Centre, 2000, true, 48_000.0), all_images(&room));
        assert_eq!(taps.len(), 2000);
        for (tap, image) in taps.iter().zip(&all) {
            assert!(
                tap.delay == image.delay && (tap.gain / image.gain - 1.0).abs() < 1e-6,
                "{tap:?} {image:?}"
            );
        }
        assert_eq!(room.taps(Ear::Centre, 10, false, 48_000.0), taps[1..11]);
    }
}

#[test]
fn the_nearer_ear_hears_sooner_and_louder() {
    let room = Room { source: [3.0, 2.0, 1.5], listener: [2.44, 2.0, 1.5], ..ROOM };
    let direct = |ear| room.taps(ear, 1, true, 34_300.0);
    assert_eq!(direct(Ear::Right), [Tap { delay: 50, gain: 2.0 }]);
    assert_eq!(direct(Ear::Left), [Tap { delay: 62, gain: (1.0 / 0.62) as f32 }]);
}

#[test]
fn places_outside_the_room_are_moved_in() {
    let taps = |source, listener| Room { source, listener, ..ROOM }.taps(Ear::Right, 500, true, 48_000.0);
    assert_eq!(taps([-1.0, 9.0, 1.0], [1.0, -2.0, 7.0]), taps([0.0, 4.0, 1.0], [1.0, 0.0, 3.0]));
    assert!(taps([9.0; 3], [9.0; 3]).iter().all(|tap| tap.gain.abs() <= 10.0));
    let dead = Room { absorption: 1.0, ..ROOM }.taps(Ear::Left, 500, true, 48_000.0);
    assert_eq!(dead.iter().filter(|tap| tap.gain != 0.0).count(), 1);
}
