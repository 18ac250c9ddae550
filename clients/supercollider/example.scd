// Start the demo with scripts/run, then evaluate this block.
(
~iird = Iird("127.0.0.1", 7440);

// Say what you need, and the daemon finds the order.
~iird.set(\filter, \type, \bandpass, \family, \elliptic, \pass, [300, 3400], \stop, [200, 4400],
	\ripple, 0.5, \attenuation, 70, \time, 500);
~iird.get('/node/filter/order', { |order| "order %".format(order).postln });

~iird.on('/meter/out', { |channel, peak| ~peak = peak });
~iird.subscribe('meters:out');
)
