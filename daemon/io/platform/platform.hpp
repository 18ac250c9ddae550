#pragma once

#include <sys/types.h>

#include <csignal>
#include <functional>
#include <memory>
#include <optional>
#include <string>

// All that differs between operating systems. The build takes either the folder linux or the folder other, which
// has only POSIX and RtAudio.

namespace iird::io {

class SoundSystem;

namespace platform {

std::shared_ptr<SoundSystem> makeSoundSystem();

/// Whether ALSA's MIDI can be used. Without it, every try would be printed.
bool hasMidiSequencer();
/// Whether anything is connected to this process's MIDI port of that name; true if that cannot be told.
/// `listPorts` is called, and is to have RtMidi list the ports through the client that owns it.
bool midiPortIsFed(bool onJack, const std::string& name, const std::function<void()>& listPorts);

/// A path by which this program can be run again. On Linux it still leads to this version after an upgrade.
std::string ownProgram();

/// For a process that `parent` has started: it shows as iird, and ends when its parent does.
void becomeChildOf(pid_t parent);

/// An empty file in memory that has no name, or -1.
int makeMemoryFile();

/// The bytes that this process and its like may have, if something limits them besides the machine and rlimits.
std::optional<std::int64_t> memoryOfGroup();

/// Locks this process's memory, now and as it grows. Returns false if that is not allowed.
bool lockMemory();

/// Asks for a receive buffer of this size. Returns the type of the control message that counts the packets which
/// did not fit, if there is one.
std::optional<int> enlargeReceiveBuffer(int socket, int bytes);

/// Tells the service manager, if there is one, something such as "READY=1".
void notifyServiceManager(const char* state);

/// Sends SIGHUP, and waits for answerHangup(). Nothing if no answer comes. Throws a Refusal if it cannot be sent.
std::optional<bool> hangupAndWait(pid_t process, int seconds);
/// The process that waits for an answer to this signal, or 0. Safe in a signal handler.
pid_t waiterOf(const siginfo_t& signal);
void answerHangup(pid_t waiter, bool success);

}  // namespace platform
}  // namespace iird::io
