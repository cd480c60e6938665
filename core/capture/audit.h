/* The check at the end of a run that all came which was asked for. */
#pragma once

#include "core/capture/ledger.h"

/* Notes a fault for a frame or a window that never came. No other thread uses the ledger any more. */
void qb_audit(struct qb_ledger *ledger);
