#include "io/log.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include <map>
#include <mutex>
#include <utility>

#include "control/clients/rate_limit.hpp"
#include "protocol/clock.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

struct Kind {
  control::RateLimit limit{1.0 / 60, 10};
  int held = 0;
};

spdlog::level::level_enum spdlogLevel(Level level) {
  switch (level) {
    case Level::Trace: return spdlog::level::trace;
    case Level::Debug: return spdlog::level::debug;
    case Level::Info: return spdlog::level::info;
    case Level::Warning: return spdlog::level::warn;
    case Level::Error: return spdlog::level::err;
    case Level::Off: break;
  }
  return spdlog::level::off;
}

/// The variable alone does not tell, since a program that was started by a service inherits it.
bool writesToJournal() {
  const char* journal = std::getenv("JOURNAL_STREAM");
  struct stat stream {};
  return journal != nullptr && fstat(STDERR_FILENO, &stream) == 0 &&
         fmt::format("{}:{}", stream.st_dev, stream.st_ino) == journal;
}

/// The journal has time stamps of its own, and reads a line's level from its start.
class JournalFormatter : public spdlog::formatter {
  void format(const spdlog::details::log_msg& message, spdlog::memory_buf_t& line) override {
    constexpr std::string_view kSyslogLevels = "776432";
    fmt::format_to(std::back_inserter(line), "<{}>{}\n", kSyslogLevels[message.level], message.payload);
  }
  std::unique_ptr<spdlog::formatter> clone() const override { return std::make_unique<JournalFormatter>(); }
};

}  // namespace

void printFailure(std::string_view text) {
  std::fprintf(stderr, "%s%s\n", writesToJournal() ? "<3>" : "iird: ", protocol::printable(text, 2000).c_str());
}

void startLog(std::string_view level) {
  auto logger = std::make_shared<spdlog::logger>("iird", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
  logger->set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$: %v");
  if (writesToJournal()) logger->set_formatter(std::make_unique<JournalFormatter>());
  logger->set_level(spdlog::level::from_str(std::string(level)));
  spdlog::set_default_logger(std::move(logger));
}

bool logs(Level level) { return spdlog::should_log(spdlogLevel(level)); }

void writeLog(Level level, std::string_view kind, std::string_view text) {
  static std::mutex mutex;
  static std::map<std::string, Kind, std::less<>> kinds;
  std::string line = protocol::printable(text, 2000);
  if (level != Level::Trace && level != Level::Debug) {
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
