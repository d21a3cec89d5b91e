//! Open conductors, and the switches and protection that open them.

use trifase_case::Node;

use super::{
    buses::{End, first_nodes},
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
type Operation<'a> = (Property<'a>, usize, bool);

/// A switch takes its `state` at once, and its `action` when the controls next act.
fn switch<'a>(circuit: &Circuit<'a>, object: &Object<'a>) -> Result<Vec<Operation<'a>>, Problem> {
    let (mut done, mut wanted, mut locked, mut open) = (Vec::new(), None, false, false);
    for property in &object.properties {
        match property.name {
            "lock" => locked = property.yes()?,
            _ if locked => {}
            "action" | "normal" => wanted = Some(*property),
            "state" => {
                (open, wanted) = (opens(property)?, None);
                done.push((*property, 0, open));
            }
            _ => {}
        }
    }
    if let Some(action) = wanted.filter(|_| !locked)
        && object.in_service()?.is_none()
    {
        let solved = circuit.solves.last().is_some_and(|solve| solve.order > action.place.order);
        let changes = opens(&action)? != open
            || object.properties.iter().filter(|given| given.name == "action").count() > 1;
        done.extend((changes && (solved || !circuit.controls_off)).then_some((action, 0, opens(&action)?)));
    }
    Ok(done)
}

/// A fuse, a recloser or a relay stays as the script sets it.
fn protection<'a>(object: &Object<'a>) -> Result<Vec<Operation<'a>>, Problem> {
    let Some(state) = object.last_of(&["action", "state"]) else { return Ok(Vec::new()) };
    if object.class.name == "fuse" && state.name == "state" {
        let poles = state.members("state")?.into_iter().zip(1..);
        return poles.map(|(pole, conductor)| Ok((pole, conductor, opens(&pole)?))).collect();
    }
    Ok(vec![(*state, 0, opens(state)?)])
}

/// Turns what switches and protection do into `Open` and `Close` commands on their elements.
pub(super) fn operate(circuit: &mut Circuit<'_>) -> Done {
    for index in 0..circuit.objects.all.len() {
        let object = &circuit.objects.all[index];
        let operations = match object.class.name {
            "swtcontrol" => switch(circuit, object),
            "fuse" | "recloser" | "relay" if object.in_service()?.is_none() => {
                circuit.notes.list("protection is taken not to trip", &object.full_name());
                protection(object)
            }
            _ => continue,
        };
        let operations = operations.map_err(|problem| object.blame(problem))?;
        if operations.is_empty() {
            continue;
        }
        let element =
            object.last_of(&["monitoredobj", "switchedobj"]).map_or_else(|| object.needed("switchedobj"), Ok);
        let target = element.and_then(|element| circuit.objects.find(element.value, element.place));
        let target = target.map_err(|problem| object.blame(problem))?;
        let terminal = object.last_of(&["monitoredterm", "switchedterm"]).map_or("1", |given| given.value);
        for (Property { place, .. }, conductor, open) in operations {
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
