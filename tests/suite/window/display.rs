//! Private displays, and the binary running on one. Every process is ended when its owner is dropped.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    AtomEnum, ClientMessageEvent, ConfigureWindowAux, ConnectionExt, EventMask, ImageFormat, MapState,
    PropMode, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use crate::support::{Picture, southpaw};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Asks until there is an answer.
pub fn wait_for<T>(what: &str, mut answer: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = answer() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

struct Process(Child);

impl Process {
    fn start(command: &mut Command) -> Self {
        let child = command.stdin(Stdio::null()).spawn();
        Self(child.unwrap_or_else(|error| panic!("{command:?}: {error}\nRun the tests with scripts/test.")))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // SIGTERM, so that a server removes its socket and ends its own children.
        if matches!(self.0.try_wait(), Ok(None)) {
            let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
            let _ = self.0.wait();
        }
    }
}

/// The binary in a window, in a folder of its own.
pub struct Run {
    process: Process,
    folder: TempDir,
}

impl Run {
    fn start(mut command: Command, args: &[&str]) -> Self {
        command.args(args).args(["--report", "report.json"]);
        Self::spawn(command)
    }

    fn spawn(mut command: Command) -> Self {
        let folder = tempfile::tempdir().unwrap();
        command.current_dir(folder.path());
        command.stderr(File::create(folder.path().join("log")).unwrap());
        Self { process: Process::start(&mut command), folder }
    }

    fn validated(command: Command, args: &[&str]) -> Self {
        Self::start(command, &[args, &["--validate"]].concat())
    }

    /// A file in the folder that it runs in.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        fs::read_to_string(self.file("log")).unwrap()
    }

    /// Waits for `text` on standard error.
    pub fn wait_for_log(&mut self, text: &str) {
        self.wait_for(text, |run| run.log().contains(text).then_some(()));
    }

    /// Like [`wait_for`], but fails at once if the binary ends.
    pub fn wait_for<T>(&mut self, what: &str, mut answer: impl FnMut(&Self) -> Option<T>) -> T {
        wait_for(what, || {
            let status = self.process.0.try_wait().unwrap();
            assert!(status.is_none(), "ended before {what}: {status:?}\n{}", self.log());
            answer(self)
        })
    }

    pub fn wait_for_success(&mut self) {
        let status = wait_for("the binary to end", || self.process.0.try_wait().unwrap());
        assert!(status.success(), "{status}\n{}", self.log());
    }

    /// Waits for it to succeed, and returns its report.
    pub fn finish(&mut self) -> Value {
        self.wait_for_success();
        serde_json::from_slice(&fs::read(self.file("report.json")).unwrap()).unwrap()
    }
}

/// Xvfb, with openbox to focus and minimise windows.
pub struct X11 {
    connection: RustConnection,
    name: String,
    _manager: Process,
    _server: Process,
}

impl X11 {
    pub fn start() -> Self {
        // With -displayfd the server finds a free number, and prints it when it is ready.
        let arguments = ["-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp", "-noreset"];
        let mut server =
            Process::start(Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let name = format!(":{}", number.trim().parse::<u32>().expect("Xvfb should print its number"));
        let (connection, _) = RustConnection::connect(Some(&name)).unwrap();

        let folder = tempfile::tempdir().unwrap();
        let ready = folder.path().join("ready");
        let mut openbox = Command::new("openbox");
        openbox.args(["--sm-disable", "--startup", "touch ready"]).current_dir(folder.path());
        openbox.env("DISPLAY", &name).env("HOME", folder.path()).stdout(Stdio::null()).stderr(Stdio::null());
        let manager = Process::start(&mut openbox);
        wait_for("openbox", || ready.exists().then_some(()));
        Self { connection, name, _manager: manager, _server: server }
    }

    /// Starts the binary under validation, and waits for its window to get the keyboard.
    pub fn open(&self, args: &[&str]) -> (Run, Window<'_>) {
        self.with_window(self.run(args))
    }

    /// Like [`open`](Self::open), for another program that takes the shared flags.
    pub fn open_program(&self, program: Command, args: &[&str]) -> (Run, Window<'_>) {
        self.with_window(Run::validated(self.on_display(program), args))
    }

    /// Like [`open`](Self::open), for RenderDoc, which cannot share a run with validation.
    pub fn open_without_validation(&self, args: &[&str]) -> (Run, Window<'_>) {
        self.with_window(Run::start(self.command(), args))
    }

    /// Like [`open`](Self::open), for a program that takes no flags.
    pub fn open_plain_program(&self, mut program: Command) -> (Run, Window<'_>) {
        wait_for("the last window to go", || self.active_window().is_none().then_some(()));
        program.env("DISPLAY", &self.name).env("WINIT_X11_SCALE_FACTOR", "1");
        program.env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
        self.with_window(Run::spawn(program))
    }

    /// Starts the binary under validation.
    pub fn run(&self, args: &[&str]) -> Run {
        Run::validated(self.command(), args)
    }

    /// Like [`run`](Self::run), on a display with this many pixels to a point.
    pub fn run_scaled(&self, scale_factor: &str, args: &[&str]) -> Run {
        let mut command = self.command();
        command.env("WINIT_X11_SCALE_FACTOR", scale_factor);
        Run::validated(command, args)
    }

    fn with_window(&self, mut run: Run) -> (Run, Window<'_>) {
        let id = run.wait_for("a window", |_| self.active_window());
        (run, Window { display: self, id })
    }

    fn command(&self) -> Command {
        self.on_display(southpaw())
    }

    fn on_display(&self, mut command: Command) -> Command {
        wait_for("the last window to go", || self.active_window().is_none().then_some(()));
        command.env("DISPLAY", &self.name).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    /// Fakes input, with xdotool's commands.
    pub fn input(&self, commands: &str) {
        let status = Command::new("xdotool").env("DISPLAY", &self.name).args(commands.split(' ')).status();
        assert!(status.unwrap().success(), "xdotool {commands}");
    }

    fn root(&self) -> u32 {
        self.connection.setup().roots[0].root
    }

    fn atom(&self, name: &str) -> u32 {
        self.connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }

    fn active_window(&self) -> Option<u32> {
        let name = self.atom("_NET_ACTIVE_WINDOW");
        let property = self.connection.get_property(false, self.root(), name, AtomEnum::WINDOW, 0, 1);
        let reply = property.unwrap().reply().unwrap();
        // openbox goes on naming a window that is gone.
        reply.value32()?.next().filter(|&id| self.connection.get_geometry(id).unwrap().reply().is_ok())
    }
}

pub struct Window<'a> {
    display: &'a X11,
    id: u32,
}

impl Window<'_> {
    pub fn resize(&self, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().x(0).y(0).width(width).height(height);
        self.display.connection.configure_window(self.id, &size).unwrap().check().unwrap();
        wait_for("the new size", || (self.size() == [width, height]).then_some(()));
    }

    pub fn minimise(&self) {
        const ICONIC: u32 = 3;
        self.ask_manager("WM_CHANGE_STATE", ICONIC);
        wait_for("the window to go", || (!self.is_visible()).then_some(()));
    }

    pub fn restore(&self) {
        const FROM_A_PAGER: u32 = 2;
        self.ask_manager("_NET_ACTIVE_WINDOW", FROM_A_PAGER);
        let is_back = || self.is_visible() && self.display.active_window() == Some(self.id);
        wait_for("the window to come back", || is_back().then_some(()));
    }

    /// Does what the title bar's button does.
    pub fn close(&self) {
        self.ask_manager("_NET_CLOSE_WINDOW", 0);
    }

    pub fn point_at(&self, [x, y]: [u32; 2]) {
        self.display.input(&format!("mousemove --window {} {x} {y}", self.id));
    }

    pub fn click(&self, place: [u32; 2]) {
        self.point_at(place);
        self.display.input("click --delay 0 1");
    }

    pub fn drop_file(&self, path: &Path) {
        self.drop_files(&[path]);
    }

    /// Does what a file manager does, by XDND, but hands over the names without waiting to be asked.
    pub fn drop_files(&self, paths: &[&Path]) {
        const VERSION: u32 = 5 << 24;
        let (display, connection) = (self.display, &self.display.connection);
        let (selection, uris) = (display.atom("XdndSelection"), display.atom("text/uri-list"));
        let send = |name: &str, flags: u32, kind: u32| {
            let data = [display.root(), flags, kind, 0, 0];
            let event = ClientMessageEvent::new(32, self.id, display.atom(name), data);
            connection.send_event(false, self.id, EventMask::NO_EVENT, event).unwrap().check().unwrap();
        };
        send("XdndEnter", VERSION, uris);
        send("XdndPosition", 0, 0);

        let uri: String = paths.iter().map(|path| format!("file://{}\r\n", path.display())).collect();
        let stored = connection.change_property8(PropMode::REPLACE, self.id, selection, uris, uri.as_bytes());
        stored.unwrap().check().unwrap();
        let ready = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time: 0,
            requestor: self.id,
            selection,
            target: uris,
            property: selection,
        };
        connection.send_event(false, self.id, EventMask::NO_EVENT, ready).unwrap().check().unwrap();
        send("XdndDrop", 0, 0);
    }

    pub fn title(&self) -> String {
        let name = self.display.atom("_NET_WM_NAME");
        let property = self.display.connection.get_property(false, self.id, name, AtomEnum::ANY, 0, 64);
        String::from_utf8(property.unwrap().reply().unwrap().value).unwrap()
    }

    /// What the server shows. Unlike a screenshot by key, looking does not cause a frame.
    pub fn picture(&self) -> Option<Picture> {
        let size = self.size();
        let [width, height] = size.map(|side| side as u16);
        let request =
            self.display.connection.get_image(ImageFormat::Z_PIXMAP, self.id, 0, 0, width, height, !0);
        let bytes = request.unwrap().reply().ok()?.data;
        Some(Picture {
            size,
            pixels: bytes.as_chunks::<4>().0.iter().map(|&[b, g, r, _]| [r, g, b, 255]).collect(),
        })
    }

    fn size(&self) -> [u32; 2] {
        let geometry = self.display.connection.get_geometry(self.id).unwrap().reply().unwrap();
        [geometry.width.into(), geometry.height.into()]
    }

    fn is_visible(&self) -> bool {
        let attributes = self.display.connection.get_window_attributes(self.id).unwrap().reply().unwrap();
        attributes.map_state == MapState::VIEWABLE
    }

    fn ask_manager(&self, request: &str, argument: u32) {
        let display = self.display;
        let event = ClientMessageEvent::new(32, self.id, display.atom(request), [argument, 0, 0, 0, 0]);
        let mask = EventMask::SUBSTRUCTURE_REDIRECT | EventMask::SUBSTRUCTURE_NOTIFY;
        display.connection.send_event(false, display.root(), mask, event).unwrap().check().unwrap();
    }
}

/// Weston with no screen. Unlike Xvfb, it paces FIFO.
pub struct Wayland {
    _server: Process,
    folder: TempDir,
}

impl Wayland {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut weston = Command::new("weston");
        weston.args(["--backend=headless-backend.so", "--use-pixman", "--no-config", "--idle-time=0"]);
        weston.arg("--socket=display").env("XDG_RUNTIME_DIR", folder.path());
        let server = Process::start(weston.stdout(Stdio::null()).stderr(Stdio::null()));
        wait_for("weston", || folder.path().join("display").exists().then_some(()));
        Self { _server: server, folder }
    }

    /// Starts the binary under validation.
    pub fn run(&self, args: &[&str]) -> Run {
        let mut command = southpaw();
        command.env("XDG_RUNTIME_DIR", self.folder.path()).env("WAYLAND_DISPLAY", "display");
        // With no session bus there is no settings portal, whatever desktop the tests run on.
        command.env_remove("DBUS_SESSION_BUS_ADDRESS");
        Run::validated(command, args)
    }
}
