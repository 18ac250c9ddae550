#include "model/local_time.hpp"

#include <charconv>
#include <chrono>
#include <cmath>
#include <ctime>

#include "design/refusal.hpp"
#include "nodes/values.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

using Seconds = std::int64_t;
constexpr Seconds kDay = 86400;

std::tm calendarAt(Seconds time) {
  const auto narrow = static_cast<std::time_t>(time);
  std::tm calendar{};
  localtime_r(&narrow, &calendar);
  return calendar;
}

/// What the clock on the wall shows, counted as if it had shown UTC since 1970.
Seconds shownAt(Seconds time) { return time + calendarAt(time).tm_gmtoff; }

/// The first moment at which the clock shows this, or has passed it.
Seconds firstShowing(Seconds shown) {
  const auto underOffsetOf = [&](Seconds near) { return shown - calendarAt(near).tm_gmtoff; };
  auto [early, late] = std::minmax({underOffsetOf(shown - kDay), underOffsetOf(shown + kDay)});
  while (shownAt(early) < shown && early < late) {
    const Seconds middle = early + (late - early) / 2;
    shownAt(middle) < shown ? early = middle + 1 : late = middle;
  }
  return early;
}

/// Looks from day to day in one direction, from the day before that.
template <typename Suits>
double search(const WeeklyTime& weekly, double time, int step, Suits suits) {
  constexpr int kThursday = 4;  // 1 January 1970
  tzset();
  for (Seconds day = shownAt(static_cast<Seconds>(time)) / kDay - step;; day += step) {
    const auto moment = static_cast<double>(firstShowing(day * kDay + weekly.second));
    if (weekly.days[((day + kThursday) % 7 + 7) % 7] && suits(moment)) return moment;
  }
}

/// Nothing unless all are whole numbers.
std::vector<int> numbersBetween(std::string_view text, std::string_view separator) {
  std::vector<int> numbers;
  for (const std::string_view digits : protocol::split(text, separator)) {
    int number = -1;
    const char* end = digits.data() + digits.size();
    if (std::from_chars(digits.data(), end, number).ptr != end || number < 0) return {};
    numbers.push_back(number);
  }
  return numbers;
}

}  // namespace

std::int64_t localDayOf(double time) { return shownAt(static_cast<Seconds>(time)) / kDay; }

double WeeklyTime::firstFrom(double time) const {
  return search(*this, time, 1, [&](double moment) { return moment >= time; });
}

double WeeklyTime::lastBefore(double time) const {
  return search(*this, time, -1, [&](double moment) { return moment < time; });
}

int parseTimeOfDay(std::string_view text) {
  std::vector<int> parts = numbersBetween(protocol::trimmed(text), ":");
  if (parts.size() == 2) parts.push_back(0);
  if (parts.size() != 3 || parts[0] > 23 || parts[1] > 59 || parts[2] > 59)
    refuse("{} is not a time of day: write one from 00:00 to 23:59:59, such as \"18:00\"", protocol::quote(text));
  return (parts[0] * 60 + parts[1]) * 60 + parts[2];
}

std::bitset<7> parseDays(std::string_view text) {
  const auto dayOf = [](std::string_view name) {
    return nodes::wordIndex("a day", std::string(name),
                            {{"sun", "sunday"},
                             {"mon", "monday"},
                             {"tue", "tuesday"},
                             {"wed", "wednesday"},
                             {"thu", "thursday"},
                             {"fri", "friday"},
                             {"sat", "saturday"}});
  };
  std::bitset<7> days;
  for (const std::string_view part : protocol::split(text, ",")) {
    const std::string word = protocol::lowercase(protocol::trimmed(part));
    const std::string span = word == "weekdays"                        ? "mon-fri"
                             : word == "weekends" || word == "weekend" ? "sat-sun"
                                                                       : word;
    const std::size_t dash = span.find('-');
    const std::size_t last = dayOf(span.substr(dash + 1));
    for (std::size_t day = dayOf(span.substr(0, dash)); days.set(day), day != last;) day = (day + 1) % 7;
  }
  return days;
}

double parseLocalTime(std::string_view text) {
  using namespace std::chrono;
  const std::size_t gap = text.find_first_of(" T");
  const std::vector<int> parts = numbersBetween(text.substr(0, gap), "-");
  const bool isDate = parts.size() == 3 && parts[0] >= 1970 && parts[0] <= 9999 && parts[1] <= 12 && parts[2] <= 31;
  const auto date = isDate ? year(parts[0]) / parts[1] / parts[2] : year_month_day(year(0), month(0), day(0));
  if (!date.ok() || gap == std::string_view::npos)
    refuse("{} is not a date and a time, such as \"2027-01-04 17:59:58\"", protocol::quote(text));
  tzset();
  return static_cast<double>(firstShowing(Seconds{sys_days(date).time_since_epoch().count()} * kDay +
                                          parseTimeOfDay(text.substr(gap + 1))));
}

std::string localTimeText(double time) {
  const std::tm calendar = calendarAt(std::llround(time));
  return fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:02}", 1900 + calendar.tm_year, 1 + calendar.tm_mon,
                     calendar.tm_mday, calendar.tm_hour, calendar.tm_min, calendar.tm_sec);
}

}  // namespace iird::model
