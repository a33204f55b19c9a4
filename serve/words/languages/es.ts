import type { Language } from '../language.js';

/** Spanish. Model-written, and not reviewed by a native speaker. */
export const es: Language = {
  support: {
    bound: (percent, time) => `Cerca del ${percent} de los pedidos como este llegan a más tardar el ${time}`,
    boundIfOverdue: (percent, time) =>
      `Cerca del ${percent} de los pedidos similares con tanto retraso llegan a más tardar el ${time}`,
    noDate: (percent) =>
      `Con una confianza del ${percent} no se puede prometer una fecha: este pedido puede tardar más que cualquier entrega registrada`,
    overdue: 'Este pedido lleva retraso',
    overdueAndNoDate:
      'Este pedido lleva retraso y no se puede prometer una fecha: puede tardar más que cualquier entrega registrada',
    deadlineAtRisk: (deadline, chance) =>
      `Este pedido podría no cumplir su fecha límite (${deadline}): la probabilidad de que llegue a tiempo es de ${chance}`,
    deadlineMissed: (deadline) => `Este pedido no ha cumplido su fecha límite (${deadline})`,
    under: (percent) => `menos del ${percent}`,
    delivered: (time) => (time ? `Este pedido se entregó el ${time}` : 'Este pedido se entregó'),
    cancelled: (time) => (time ? `Este pedido se canceló el ${time}` : 'Este pedido se canceló'),
  },
  customer: {
    expected: (when) => `Llegada prevista: ${when}`,
    expectedBy: (when) => `Llegada prevista a más tardar el ${when}`,
    expectedIn: (minutes) => `Llegada prevista en ${minutes} minutos`,
    expectedWithin: (minutes) => `Llegada prevista en un máximo de ${minutes} minutos`,
    noDate: 'Aún no podemos dar una fecha',
    overdue: 'Su pedido está tardando más de lo habitual',
    deadlineAtRisk: 'Es posible que su pedido no llegue a tiempo',
    deadlineMissed: 'Lamentamos el retraso de su pedido',
    outOfDate: 'Esta estimación puede estar desactualizada',
    delivered: (day) => (day ? `Entregado el ${day}` : 'Entregado'),
    cancelled: 'Este pedido se canceló',
  },
  page: {
    title: 'Su pedido',
    soFar: 'Hasta ahora',
    notFound: 'Este enlace no es válido o ha caducado.',
    unavailable: 'Ahora no podemos mostrar su pedido. Inténtelo de nuevo en unos minutos.',
    events: {
      approved: 'Aprobado',
      confirmed: 'Confirmado',
      packed: 'Preparado',
      shipped: 'Enviado',
      picked_up: 'Recogido',
      in_transit: 'En tránsito',
      out_for_delivery: 'En reparto',
      exception: 'Incidencia',
    },
  },
};
