#include "entry.hpp"
#include "support/fake_link.hpp"

void iird::fuzz::check(std::string_view bytes) {
  test::Rig rig(kConfig, 2, 16);
  rig.controller.dispatcher().setAliases(rig.config.setup.aliases);
  control::Gateway gateway(rig.controller, {}, "");
  const auto link = test::linkFrom("127.0.0.1");
  gateway.datagramLink = [&](const protocol::SocketAddress& /*address*/) { return test::linkFrom("127.0.0.1"); };
  for (const double now : {1.0, 2.0}) {
    gateway.receive(bytes, link, {now, 2e9});
    gateway.work();
    rig.run(1);
    gateway.tick(now);
  }
  requireSoundState(rig);
  for (const protocol::Message& reply : link->inbox.replies)
    require(protocol::encode(reply).size() < 1000 && reply.arguments.size() < 256);
}
