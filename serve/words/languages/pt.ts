import type { Language } from '../language.js';

/** Portuguese. Model-written, and not reviewed by a native speaker. */
export const pt: Language = {
  support: {
    bound: (percent, time) => `Cerca de ${percent} dos pedidos como este chegam até ${time}`,
    boundIfOverdue: (percent, time) => `Cerca de ${percent} dos pedidos semelhantes com este atraso chegam até ${time}`,
    noDate: (percent) =>
      `Com ${percent} de confiança, não é possível prometer uma data: este pedido pode demorar mais do que qualquer entrega anterior`,
    overdue: 'Este pedido está atrasado',
    overdueAndNoDate:
      'Este pedido está atrasado e não é possível prometer uma data: pode demorar mais do que qualquer entrega anterior',
    deadlineAtRisk: (deadline, chance) =>
      `Este pedido pode não cumprir o prazo (${deadline}): a probabilidade de chegar a tempo é de ${chance}`,
    deadlineMissed: (deadline) => `Este pedido não cumpriu o prazo (${deadline})`,
    under: (percent) => `menos de ${percent}`,
    delivered: (time) => (time ? `Este pedido foi entregue em ${time}` : 'Este pedido foi entregue'),
    cancelled: (time) => (time ? `Este pedido foi cancelado em ${time}` : 'Este pedido foi cancelado'),
  },
  customer: {
    expected: (when) => `Entrega prevista: ${when}`,
    expectedBy: (when) => `Entrega prevista até ${when}`,
    expectedIn: (minutes) => `Entrega prevista em ${minutes} minutos`,
    expectedWithin: (minutes) => `Entrega prevista em até ${minutes} minutos`,
    noDate: 'Ainda não podemos indicar uma data',
    overdue: 'O seu pedido demora mais do que o habitual',
    deadlineAtRisk: 'O seu pedido pode não chegar a tempo',
    deadlineMissed: 'Lamentamos o atraso do seu pedido',
    outOfDate: 'Esta previsão pode estar desatualizada',
    delivered: (day) => (day ? `Entregue: ${day}` : 'Entregue'),
    cancelled: 'Este pedido foi cancelado',
  },
  page: {
    title: 'O seu pedido',
    soFar: 'Até agora',
    notFound: 'Este link não é válido ou expirou.',
    unavailable: 'Não é possível mostrar o seu pedido agora. Tente novamente em alguns minutos.',
    events: {
      approved: 'Aprovado',
      confirmed: 'Confirmado',
      packed: 'Embalado',
      shipped: 'Enviado',
      picked_up: 'Recolhido',
      in_transit: 'Em trânsito',
      out_for_delivery: 'Saiu para entrega',
      exception: 'Ocorrência',
    },
  },
};
