#include "io/log.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <map>
#include <mutex>
#include <utility>

#include "control/rate_limit.hpp"
#include "protocol/clock.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

struct Kind {
  control::RateLimit limit{1.0 / 60, 10};
  int held = 0;
};

spdlog::level::level_enum spdlogLevel(Level level) { return static_cast<spdlog::level::level_enum>(level); }

}  // namespace

void startLog(std::string_view level) {
  auto logger = spdlog::stderr_color_mt("iird");
  logger->set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$: %v");
  logger->set_level(spdlog::level::from_str(std::string(level)));
  spdlog::set_default_logger(std::move(logger));
}

bool logs(Level level) { return spdlog::should_log(spdlogLevel(level)); }

void writeLog(Level level, std::string_view kind, std::string_view text) {
  static std::mutex mutex;
  static std::map<std::string, Kind, std::less<>> kinds;
  std::string line = protocol::printable(text, 2000);
  if (level >= Level::Info) {
    const std::scoped_lock lock(mutex);
    Kind& entry = kinds[std::string(kind)];
    if (!entry.limit.allow(steadySeconds())) {
      ++entry.held;
      return;
    }
    if (entry.held > 0) line += fmt::format(" ({} more like this were not logged)", std::exchange(entry.held, 0));
  }
  spdlog::default_logger_raw()->log(spdlogLevel(level), spdlog::string_view_t(line));
}

}  // namespace iird::io
