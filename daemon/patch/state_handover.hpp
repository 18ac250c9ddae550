#pragma once

#include <span>

#include "patch/running_graph.hpp"

namespace iird::patch {

/// Gives the banks of each plan their memory, and with it the filter state of the plan before. Control thread.
class StateHandover {
 public:
  static constexpr std::size_t kNew = SIZE_MAX;

  /// `origins` has, for each lane counted across banks, its place in the last plan, or kNew.
  void provide(Plan& plan, std::span<const std::size_t> origins);

 private:
  struct Predecessor {
    std::shared_ptr<BankMemory> memory;
    int laneCount;
    std::array<const Fader*, kLanes> firstFaders;
  };

  const Predecessor* twinOf(std::span<const std::size_t> origins) const;

  std::vector<Predecessor> last_;
};

}  // namespace iird::patch
