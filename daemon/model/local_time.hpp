#pragma once

#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Times are seconds since 1970, and local means in the machine's time zone.

namespace iird::model {

/// A local time of day, on some days of the week. It comes once on each: when the clocks go back, the first time
/// round, and when they skip it, as they do so.
struct WeeklyTime {
  int second = 0;             ///< of the day
  std::bitset<7> days = 127;  ///< from Sunday

  double firstFrom(double time) const;
  double lastBefore(double time) const;

  bool operator==(const WeeklyTime&) const = default;
};

// Each throws a Refusal.
/// `18:00` or `18:00:30`, as a second of the day.
int parseTimeOfDay(std::string_view text);
/// `mon`, `Monday`, `mon-fri`, `weekdays` or `weekends`, or several with commas between.
std::bitset<7> parseDays(std::string_view text);
/// `2027-01-04 17:59:58`.
double parseLocalTime(std::string_view text);

/// The local date, in days since 1970.
std::int64_t localDayOf(double time);
std::string localTimeText(double time);

}  // namespace iird::model
