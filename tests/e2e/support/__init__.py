import os
import signal

# No test may reach or start a sound server of the machine's own.
os.environ.update(JACK_NO_START_SERVER="1", JACK_NO_AUDIO_RESERVATION="1", JACK_DEFAULT_SERVER="iird-test-absent",
                  PULSE_SERVER="unix:/nonexistent", ALSA_CONFIG_PATH=os.devnull, OPENBLAS_NUM_THREADS="1")
os.environ.pop("IIRD_TOKEN", None)

# A program inherits the signals that nohup or a shell's & has ignored or blocked, but it does not inherit a handler.
signal.pthread_sigmask(signal.SIG_SETMASK, [])
for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)
