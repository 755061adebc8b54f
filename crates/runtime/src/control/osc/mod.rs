//! Open Sound Control over UDP, which sets and reads params.

mod packet;

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Param, ParamKind, Patch, Value, Values};
use rosc::{OscMessage, OscPacket, OscType};

/// In bytes. The decoder recurses into bundles and arrays, so this also bounds the stack that it needs.
const MAX_PACKET_SIZE: usize = 4096;
const ADDRESSES: &str = "the addresses are /param/NAME, /knob/NAME, /params and /preset";

/// A socket that takes OSC.
#[derive(Debug)]
pub struct Osc {
    socket: Arc<UdpSocket>,
    address: SocketAddr,
    reply_port: Option<u16>,
}

/// One packet, and the way back to its sender.
#[derive(Clone, Debug)]
pub struct OscRequest {
    elements: Vec<packet::Element>,
    socket: Arc<UdpSocket>,
    reply_to: SocketAddr,
}

impl Osc {
    /// Replies go to the sender's host: to `reply_port`, or without it to the port that it sent from.
    pub fn bind(address: SocketAddr, reply_port: Option<u16>) -> Result<Self, Diagnostic> {
        let bound = UdpSocket::bind(address).and_then(|socket| Ok((socket.local_addr()?, Arc::new(socket))));
        let (address, socket) = bound.map_err(|error| {
            Diagnostic::new(format!("cannot listen for OSC on {address}: {}", crate::audio::reason(&error)))
        })?;
        Ok(Self { socket, address, reply_port })
    }

    /// The address that the socket is bound to.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Hands each packet to `deliver` on another thread, until that returns false.
    pub fn serve(self, mut deliver: impl FnMut(OscRequest) -> bool + Send + 'static) {
        thread::spawn(move || while self.receive().is_none_or(&mut deliver) {});
    }

    fn receive(&self) -> Option<OscRequest> {
        let mut bytes = [0; MAX_PACKET_SIZE + 1];
        let Ok((length, mut reply_to)) = self.socket.recv_from(&mut bytes) else {
            // Some systems report here that an earlier reply found nobody.
            thread::sleep(Duration::from_millis(1));
            return None;
        };
        reply_to.set_port(self.reply_port.unwrap_or(reply_to.port()));
        let elements = match length > MAX_PACKET_SIZE {
            true => vec![Err(format!("a packet is longer than {MAX_PACKET_SIZE} bytes"))],
            false => packet::split(&bytes[..length]),
        };
        Some(OscRequest { elements, socket: self.socket.clone(), reply_to })
    }
}

impl OscRequest {
    /// Moves params and answers questions. Returns what could not be done, which the sender is told as well.
    pub fn apply(&self, patch: &Patch, values: &mut Values) -> Vec<String> {
        let refuse = |error: Diagnostic| {
            let problem = error.help.iter().fold(error.message.clone(), |all, help| format!("{all}; {help}"));
            let problem = problem.replace(char::is_control, " ");
            self.reply("/error".into(), OscType::String(problem.clone()));
            problem
        };
        let problems = self.elements.iter().filter_map(|element| match element {
            Ok(message) => self.handle(message, patch, values).err().map(refuse),
            // An unreadable element gets no reply: it may be another program's error reply.
            Err(problem) => Some(problem.clone()),
        });
        problems.map(|problem| format!("OSC: {problem}")).collect()
    }

    fn handle(&self, message: &OscMessage, patch: &Patch, values: &mut Values) -> Result<(), Diagnostic> {
        let OscMessage { addr: address, args: arguments } = message;
        let tell = |id: ParamId, values: &Values| {
            let param = &patch.params()[id.0];
            self.reply(format!("/param/{}", param.name), show(param, values.get(id)));
        };
        match (&address.split('/').skip(1).collect::<Vec<_>>()[..], &arguments[..]) {
            (["params"], []) => (0..patch.params().len()).for_each(|index| tell(ParamId(index), values)),
            (["param", name], []) => tell(patch.param(name)?, values),
            (["param", name], [argument]) => {
                let id = patch.param(name)?;
                values.set(id, read(&patch.params()[id.0], argument)?);
            }
            (["knob", name], [argument]) => {
                let id = patch.param(name)?;
                let place = number(argument).filter(|place| (0.0..=1.0).contains(place));
                let place =
                    place.ok_or_else(|| Diagnostic::new(format!("{address} takes a number from 0 to 1")));
                let value = super::value_at(&patch.params()[id.0], place?, 0.0002);
                values.set(id, value.ok_or_else(|| not_settable(name))?);
            }
            (["preset"], [OscType::String(name)]) => *values = patch.preset(name)?,
            (["preset"], [argument]) => {
                let mut presets = (0..).map(f64::from).zip(patch.presets());
                let (_, preset) =
                    presets.find(|(index, _)| Some(*index) == number(argument)).ok_or_else(|| {
                        let count = patch.presets().len();
                        Diagnostic::new(format!("/preset takes a name, or a whole number below {count}"))
                    })?;
                *values = patch.preset(&preset.name)?;
            }
            // Two programs that answered each other's errors would never stop.
            (["error"], _) => {}
            (["params"], _) => return Err(Diagnostic::new("/params takes no value")),
            (["param" | "knob", _] | ["preset"], _) => {
                return Err(Diagnostic::new(format!("{address} takes one value")));
            }
            _ => return Err(Diagnostic::new(format!("there is no address {address:.80}")).help(ADDRESSES)),
        }
        Ok(())
    }

    fn reply(&self, address: String, value: OscType) {
        let packet = OscPacket::Message(OscMessage { addr: address, args: vec![value] });
        // Like any datagram, it may be lost.
        let _ = rosc::encoder::encode(&packet).map(|bytes| self.socket.send_to(&bytes, self.reply_to));
    }
}

fn not_settable(name: &str) -> Diagnostic {
    Diagnostic::new(format!("`{name}` cannot be set by OSC"))
}

fn number(argument: &OscType) -> Option<f64> {
    match *argument {
        // Converted through its shortest decimal, or 0.1 would lie above a `max` of 0.1.
        OscType::Float(number) => number.to_string().parse().ok(),
        OscType::Double(number) => Some(number),
        OscType::Int(number) => Some(number.into()),
        OscType::Long(number) => Some(number as f64),
        OscType::Bool(state) => Some(u8::from(state).into()),
        _ => None,
    }
}

fn read(param: &Param, argument: &OscType) -> Result<Value, Diagnostic> {
    match (&param.kind, argument, number(argument)) {
        // Whoever can reach the port must not choose which files are opened.
        (ParamKind::File, ..) => Err(not_settable(&param.name)),
        (_, OscType::String(text), _) => param.parse(text),
        // As in a formula, a choice is given by its index, unless all its words are numbers.
        (ParamKind::Choice(words), _, Some(place))
            if words.iter().any(|word| word.parse::<f64>().is_err())
                && param.accepts(&Value::Number(place)) =>
        {
            Ok(Value::Number(place))
        }
        (.., Some(number)) => param.parse(&number.to_string()),
        _ => Err(Diagnostic::new(format!("`{}` takes a number or a string", param.name))),
    }
}

fn show(param: &Param, value: &Value) -> OscType {
    match (&param.kind, value) {
        (ParamKind::Number { .. } | ParamKind::Switch, &Value::Number(number)) => {
            OscType::Float(number as f32)
        }
        _ => OscType::String(param.show(value)),
    }
}
