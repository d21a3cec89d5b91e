//! Open conductors, and the switches and protection that open them.

use trifase_case::Node;

use super::{
    buses::{End, first_nodes},
    capacitor_controls::capacitor_of,
    disk::Place,
    done::Done,
    object::{Object, Property},
    script::Circuit,
    translation::Translation,
    words,
};
use crate::Problem;

fn opens(state: &Property<'_>) -> Result<bool, Problem> {
    match state.value.as_bytes() {
        [b'o' | b't', ..] => Ok(true),
        [b'c', ..] => Ok(false),
        _ => Err(state.expected("open or closed")),
    }
}

/// What a device does to its element: when, to which conductor (0 for all), and whether it opens it.
type Operation<'a> = (&'a Place<'a>, usize, bool);

/// What happens to a device.
enum Event<'a> {
    Given(Property<'a>),
    Solve(&'a Place<'a>),
    Reset(&'a Place<'a>),
}

/// Its assignments, and between them the first `Solve` and the last reset that find it enabled.
fn events<'a>(circuit: &Circuit<'a>, object: &Object<'a>) -> Result<Vec<Event<'a>>, Problem> {
    let (mut events, mut enabled, mut now) = (Vec::new(), true, object.place.order);
    for property in object.properties.iter().map(Some).chain([None]) {
        let next = property.map_or(u32::MAX, |property| property.place.order.max(now));
        if enabled {
            let (solve, reset) =
                (between(&circuit.solves, now, next).first(), between(&circuit.resets, now, next).last());
            let solve = solve.filter(|solve| reset.is_none_or(|reset| solve.order < reset.order));
            events
                .extend(solve.copied().map(Event::Solve).into_iter().chain(reset.copied().map(Event::Reset)));
        }
        if let Some(property) = property.filter(|property| property.name == "enabled") {
            enabled = property.yes()?;
        }
        events.extend(property.copied().map(Event::Given));
        now = next;
    }
    Ok(events)
}

/// Of commands in their order, those from one order up to another.
fn between<'a, 'b>(places: &'b [&'a Place<'a>], from: u32, to: u32) -> &'b [&'a Place<'a>] {
    let [from, to] = [from, to].map(|order| places.partition_point(|place| place.order < order));
    &places[from..to]
}

/// A switch takes its `state` at once, and its `action` when the controls next act. Its normal state is
/// the first that it is given, unless `normal` says another.
fn switch<'a>(circuit: &Circuit<'a>, object: &Object<'a>) -> Result<Vec<Operation<'a>>, Problem> {
    let (mut done, mut normal, mut locked) = (Vec::new(), None, false);
    let (mut open, mut wanted) = (false, false);
    // Our own solution comes after every command.
    let asked = object.last_of(&["action", "normal"]).filter(|_| !circuit.controls_off);
    let last = asked
        .filter(|_| matches!(object.in_service(), Ok(None)))
        .map(|&Property { place, .. }| &*place.file.disk.arena.alloc(Place { order: u32::MAX, ..*place }));
    for event in events(circuit, object)?.into_iter().chain(last.map(Event::Solve)) {
        let place = match event {
            Event::Given(given) if given.name == "lock" => {
                locked = given.yes()?;
                continue;
            }
            Event::Given(given) if !locked && matches!(given.name, "action" | "normal" | "state") => {
                wanted = opens(&given)?;
                normal = normal.filter(|_| given.name != "normal").or(Some(wanted));
                if given.name != "state" {
                    continue;
                }
                given.place
            }
            Event::Solve(place) if !locked && wanted != open => place,
            Event::Reset(place) if !locked => {
                wanted = normal.unwrap_or(false);
                place
            }
            Event::Given(_) | Event::Solve(_) | Event::Reset(_) => continue,
        };
        open = wanted;
        done.push((place, 0, open));
    }
    Ok(done)
}

/// A fuse, a recloser or a relay stays as the script sets it, or as a reset does, also once it is disabled.
fn protection<'a>(circuit: &Circuit<'a>, object: &Object<'a>) -> Result<Vec<Operation<'a>>, Problem> {
    let poles = |given: &Property<'a>| -> Result<Vec<(usize, bool)>, Problem> {
        if object.class.name != "fuse" || given.name == "action" {
            return Ok(vec![(0, opens(given)?)]);
        }
        given
            .members(given.name)?
            .iter()
            .zip(1..)
            .map(|(pole, conductor)| Ok((conductor, opens(pole)?)))
            .collect()
    };
    let (mut done, mut normal) = (Vec::new(), Vec::new());
    for event in events(circuit, object)? {
        let (place, set) = match event {
            Event::Given(given) if given.name == "normal" => {
                normal = poles(&given)?;
                continue;
            }
            Event::Given(given) if matches!(given.name, "action" | "state") => {
                let set = poles(&given)?;
                if normal.is_empty() {
                    normal.clone_from(&set);
                }
                (given.place, set)
            }
            Event::Reset(place) => (place, [&[(0, false)], &normal[..]].concat()),
            Event::Given(_) | Event::Solve(_) => continue,
        };
        done.extend(set.into_iter().map(|(conductor, open)| (place, conductor, open)));
    }
    Ok(done)
}

/// A reset closes the terminal of a controlled capacitor, and leaves its steps as they are.
fn capacitor<'a>(circuit: &Circuit<'a>, object: &Object<'a>) -> Result<Vec<Operation<'a>>, Problem> {
    let mut done = Vec::new();
    for event in events(circuit, object)? {
        match event {
            Event::Reset(place) => done.push((place, 0, false)),
            Event::Given(given) if given.name == "reset" && given.yes()? => {
                done.push((given.place, 0, false))
            }
            Event::Given(_) | Event::Solve(_) => {}
        }
    }
    Ok(done)
}

/// Turns what switches and protection do into `Open` and `Close` commands on their elements.
pub(super) fn operate(circuit: &mut Circuit<'_>) -> Done {
    for index in 0..circuit.objects.all.len() {
        let object = &circuit.objects.all[index];
        let operations = match object.class.name {
            "swtcontrol" => switch(circuit, object),
            "capcontrol" => capacitor(circuit, object),
            "fuse" | "recloser" | "relay" => {
                if object.in_service()?.is_none() {
                    circuit.notes.list("protection is taken not to trip", &object.full_name());
                }
                protection(circuit, object)
            }
            _ => continue,
        };
        let operations = operations.map_err(|problem| object.blame(problem))?;
        if operations.is_empty() {
            continue;
        }
        let target = if object.class.name == "capcontrol" {
            capacitor_of(object)
                .and_then(|name| circuit.objects.position("capacitor", name.value, name.place))
        } else {
            let given = object.last_of(&["monitoredobj", "switchedobj"]);
            let element = given.map_or_else(|| object.needed("switchedobj"), Ok);
            element.and_then(|element| circuit.objects.find(element.value, element.place))
        };
        let target = target.map_err(|problem| object.blame(problem))?;
        let terminal = object.last_of(&["monitoredterm", "switchedterm"]).map_or("1", |given| given.value);
        for (place, conductor, open) in operations {
            let value = place.file.disk.arena.alloc_str(&format!("{terminal} {conductor}"));
            circuit
                .objects
                .mark(target, Property { name: if open { "open" } else { "close" }, value, place })?;
        }
    }
    Ok(())
}

impl<'a> Object<'a> {
    /// Which of the phases of a terminal are open, as bits. Both count from 0.
    fn open_phases(&self, terminal: usize, phases: usize) -> Result<u64, Problem> {
        let is_command = |given: &&Property<'_>| matches!(given.name, "open" | "close");
        let (mut commands, mut open): (Vec<_>, u64) =
            (self.properties.iter().filter(is_command).collect(), 0);
        commands.sort_by_key(|command| command.place.order);
        let terminals = match self.class.name {
            "transformer" => 3,
            "load" | "generator" | "pvsystem" | "storage" => 1,
            _ => 2,
        };
        for command in commands {
            let mut values = words::items(command.value).map(|value| Property { value, ..*command });
            let missing = || command.place.syntax(format!("{} needs the number of a terminal", command.name));
            if (Property { name: "the terminal", ..values.next().ok_or_else(missing)? }).count(terminals)?
                == terminal + 1
            {
                let bits = match values.next().filter(|conductor| conductor.value != "0") {
                    Some(conductor) => {
                        1 << (Property { name: "the conductor", ..conductor }.count(phases)? - 1)
                    }
                    None => (1 << phases) - 1,
                };
                open = if command.name == "open" { open | bits } else { open & !bits };
            }
        }
        Ok(open)
    }

    /// Whether the commands after this one leave other conductors open than it found.
    pub(super) fn is_switched_after(&self, order: u32) -> Result<bool, Problem> {
        let properties = self.properties.iter().filter(|given| given.place.order <= order).copied().collect();
        let then = Object { properties, ..*self };
        for terminal in 0..3 {
            if then.open_phases(terminal, 63)? != self.open_phases(terminal, 63)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// As the case writes it, for an element that an open terminal takes out of service.
    pub(super) fn connected(&self, phases: usize) -> Result<Option<bool>, Problem> {
        let Some(command) = self.last("open") else { return self.in_service() };
        match self.open_phases(0, phases)? | self.open_phases(1, phases)? {
            0 => self.in_service(),
            open if open.count_ones() as usize == phases => Ok(Some(false)),
            _ => Err(command.place.unsupported("only its whole terminal can be opened")),
        }
    }
}

impl<'a> Translation<'a> {
    /// An open terminal of a branch moves to a bus of its own, and a single open conductor to a spare node.
    pub(super) fn open(
        &mut self,
        object: &Object<'a>,
        terminal: usize,
        phases: usize,
        end: &mut End<'a>,
    ) -> Done {
        let open = object.open_phases(terminal, phases)?;
        if open == 0 {
            return Ok(());
        }
        self.buses.add(end);
        if open.count_ones() as usize == phases && end.nodes[phases..].iter().all(|&node| node == Node::Earth)
        {
            let name = if object.class.name == "line" { object.name.into() } else { object.full_name() };
            end.bus = object.place.file.disk.arena.alloc_str(&format!("{name}.open{}", terminal + 1));
            let repeats =
                (0..phases).any(|k| end.nodes[k] == Node::Earth || end.nodes[..k].contains(&end.nodes[k]));
            if repeats {
                end.nodes[..phases].copy_from_slice(&first_nodes(phases));
            }
            return Ok(());
        }
        for phase in (0..phases).filter(|phase| open >> phase & 1 == 1) {
            end.nodes[phase] = self.buses.spare(end.bus);
        }
        Ok(())
    }
}
