// Controls one iird daemon. Put this folder into Platform.userExtensionDir; example.scd shows its use.
Iird {
	var <address, responders, renewals, readers;
	var <>onError, <>onWarning;

	*new { |host = "127.0.0.1", port = 7440, token|
		^super.new.init(NetAddr(host, port), token)
	}

	init { |netAddr, token|
		address = netAddr;
		renewals = ();
		readers = ();
		onError = { |path, text| "iird: %: %".format(path, text).error };
		onWarning = { |path, text| "iird: %: %".format(path, text).warn };
		responders = [];
		this.on('/error', { |path, text|
			// A read that was refused gets no value.
			readers[path] !? { |waiting| if(waiting.notEmpty) { waiting.removeAt(0) } };
			onError.value(path, text)
		});
		this.on('/warning', { |path, text| onWarning.value(path, text) });
		token !? { this.keepSending(\auth, ['/auth', token]) };
	}

	// Arrays are flattened, so that [300, 3400] can be one value. Strings stay whole.
	*flatten { |value|
		if(value.isString) { ^[value.asSymbol] };
		if(value.isSequenceableCollection.not) { ^[value] };
		^value.asArray.inject([], { |all, each| all ++ this.flatten(each) })
	}

	send { |path ... arguments|
		address.sendMsg(path, *Iird.flatten(arguments))
	}

	// Sets key, value pairs at once. The key \time is the glide in ms.
	set { |node ... pairs|
		this.send("/node/%/set".format(node), *pairs)
	}

	// Messages that take effect in one sample, `latency` seconds from now.
	bundle { |latency ... messages|
		address.sendBundle(latency, *messages.collect { |each| Iird.flatten(each) })
	}

	// Calls `action` once with the value at `path`. Answers come in the order of the questions. One that has not come
	// within two seconds is lost, and must not leave every later read an answer behind.
	get { |path, action|
		path = path.asSymbol;
		readers[path] ?? {
			readers[path] = List.new;
			this.on(path, { |... values|
				if(readers[path].notEmpty) { readers[path].removeAt(0).value.valueArray(values) }
			})
		};
		readers[path] = readers[path].select { |reader| reader.key > (Main.elapsedTime - 2) };
		readers[path].add(Main.elapsedTime -> action);
		this.send(path)
	}

	// Calls `action` with the arguments of every message that the daemon sends to `path`.
	on { |path, action|
		responders = responders.add(OSCFunc({ |message| action.valueArray(message.drop(1)) }, path, address).fix)
	}

	subscribe { |topic|
		this.keepSending(topic.asSymbol, ['/subscribe', topic])
	}

	unsubscribe { |topic|
		renewals.removeAt(topic.asSymbol).stop;
		this.send('/unsubscribe', topic)
	}

	// Subscriptions expire, and a daemon that restarts forgets them and the token.
	keepSending { |key, message|
		renewals[key].stop;
		renewals[key] = SkipJack({ this.send(*message) }, 10, name: "iird");
		this.send(*message)
	}

	free {
		responders.do(_.free);
		renewals.do(_.stop)
	}
}
