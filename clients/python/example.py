"""Start the demo with scripts/run, then: python3 example.py [PORT]"""
import sys

from iird import Iird

with Iird(port=int(sys.argv[1]) if len(sys.argv) > 1 else 7440) as daemon:
    # Say what you need, and the daemon finds the order.
    daemon.set("filter", type="bandpass", family="elliptic", pass_=[300, 3400], stop=[200, 4400],
               ripple=0.5, attenuation=70, time=500)
    print("order", daemon.get("/node/filter/order"))
    for point in daemon.response("filter", 10):
        print(f"{point.hertz:7.0f} Hz {point.decibels:7.1f} dB")
