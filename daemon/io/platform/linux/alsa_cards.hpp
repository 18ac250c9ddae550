#pragma once

#include "io/audio/device.hpp"

namespace iird::io::platform {

/// Every PCM device of every card, those that are busy or forbidden too. Only control devices are opened, which
/// keeps nobody from the sound.
std::vector<Device> alsaCards();

bool isUsbCard(int card);

/// Differs after any card has been plugged in or out.
std::string alsaCardsStamp();

/// Why this process may not open a card, as in "may not be opened: ...", or nothing if it may open them all.
std::string forbiddenCardFault();

}  // namespace iird::io::platform
