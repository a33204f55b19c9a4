export type Vocabulary = RegExp;

/** `Order ID`, `order_id` and `orderID` are all "order id". Accents are dropped. */
export function wordsOf(name: string): string {
  return name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\d)|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, ' ')
    .toLowerCase()
    .replace(/#|n\.? ?[°º]/g, ' no ')
    .replaceAll('ß', 'ss')
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

/** Whether a name or a status has one of these words. */
export function says(text: string, ...vocabularies: Vocabulary[]): boolean {
  const words = wordsOf(text);
  return vocabularies.some((vocabulary) => vocabulary.test(words));
}

/** Whole words, split by spaces. `_` stands for a space that may be left out, and `*` for any letters. */
function anyOf(...lists: string[]): Vocabulary {
  const patterns = lists
    .flatMap((list) => list.split(' '))
    .map((word) => word.replaceAll('_', ' ?').replaceAll('*', '\\p{L}*'));
  return new RegExp(`(?<![^ ])(?:${patterns.join('|')})(?![^ ])`, 'u');
}

const ID = '(id|ids|uuid|guid|no|nr|num|number|nummer|numero|ref|reference|referenz|code|codigo|key|name)';
const ORDER = '(order|bestell?|bestellung|bestelling|auftrags?|commande|pedido|ordine|encomenda|zamowienia)';
const RECORD =
  '(sale|sales_record|purchase|receipt|booking|case|case_enquiry|request|ticket|job|shipment|delivery|transaction|ven[dt][ae])';
const DATE = '(date|datetime|time|timestamp|ts|dt|at|on|datum|data|fecha|zeit*)';
const SENT = 'ship shipped shipping dispatch* despatch* sent versand* versendet expedi* envio enviado spedi* verzend*';
const ARRIVED = 'delivered arrived *geliefert zugestellt livree? entregad[oa] entregue consegnat[oa] bezorgd *geleverd';
const OF = '((of|de|du|del|do|da|di|d|la|dell)_){0,2}';

/** What columns are called, in English first and then in German, French, Spanish, Portuguese, Italian and Dutch. */
export const NAMES = {
  orderId: anyOf(`${ORDER}_${ID} ${ID}_${OF}${ORDER} increment_id`),
  recordId: anyOf(`^${ID}$ ^${ORDER}$ ^entity_id$ ^unique_key$`, `${RECORD}_${ID} ${ID}_${OF}${RECORD}`),
  tracking: anyOf(
    `(tracking|track|parcel|consignment|sendungs?|paket)_${ID} ^tracking$ awb waybill ${ID}_${OF}(suivi|rastre*|seguimiento|colis)`,
  ),
  identifier: anyOf(
    'id ids uuid guid ref reference key token hash sku asin ean upc gtin isbn barcode nr no number *nummer numero',
  ),
  /** Things that an order has or belongs to, whose ids and dates are not the order's. */
  otherThing: anyOf(
    'customer buyer user account client* kunde* seller vendor merchant store shop product item line* lineitem sku',
    'payment refund* return* review* invoice* parent first last previous fulfil*ments',
  ),

  time: anyOf(`${DATE} *datum *date *ed created epoch unix when by until due eta deadline am le em`),
  placed: anyOf(
    `placed ordered purchase* sold sale_${DATE} ${ORDER}_${DATE} ${DATE}_${OF}(${ORDER}|compra|venda|venta|achat|sale)`,
    `${ORDER}_created bestellt kaufdatum verkauft commande_le checkout booked booking_(id_)?${DATE}`,
  ),
  created: anyOf(
    `creat* open opened submitted ^${DATE}$ ^date_time$ date_added post_date`,
    'erstell* cree* creacion creado criado criacao creazione aangemaakt',
  ),
  started: anyOf('started start'),
  nearlyPlaced: anyOf('paid payment approved confirmed received requested processed bezahlt zahl*'),
  delivered: anyOf(ARRIVED, 'actual_(delivery|arrival) (delivery|arrival)_actual dropped_off'),
  delivery: anyOf(
    'deliver* arrival received transferred pod drop_off liefer* zustell* livraison entrega consegna bezorg* lever* aflever*',
  ),
  closed: anyOf('closed close resolved resolution finished done ended end erledigt abgeschlossen'),
  shipped: anyOf(SENT, 'shipment* fulfil* carrier courier posted picked* complet* verschickt postagem verzonden'),
  /** Of an order's leaving, and of nothing that may follow its arrival. */
  sentOff: anyOf(SENT),
  pickup: anyOf('pick_up picked_up collect* accept* tender* abhol* coleta recogida ritiro enlevement'),
  afterwards: anyOf('return* refund* review* attempt*'),
  /** Times that are written over as an order goes on, or whenever it is exported. */
  rewritten: anyOf('updat* modif* changed last latest export* sync* report* extract*'),
  step: anyOf('event activity action step scan checkpoint milestone updat* changed'),
  stop: anyOf('place location hub facility depot site city'),
  cancelled: anyOf('cancel* void* storn* annul* anulad* geannuleerd'),
  promised: anyOf(
    'promis* due deadline sla target guarantee* commit* (delivery?|ship|handle|dispatch|need*|required)_by limit* latest',
    'frist* *termin zugesagt* prometid* prazo plazo scadenza uiterlijk*',
  ),
  event: anyOf('event show concert performance departure appointment veranstaltung* evenement evento'),
  estimated: anyOf(
    'estimat* est eta edd expect* schedul* plan* predict* forecast* request* required desired preferred wanted slot window',
    'minimum maximum earliest quoted in_hand_date',
    'voraussichtlich* geplan* wunsch* prevu* estime* souhait* previs* estimad* verwacht*',
  ),
  /** Of a time before which nothing ships. */
  release: anyOf(
    'release launch publication embargo not_before pre_order available availability street_date on_sale back_in_stock restock',
    'erschein* verfugbar* sortie parution disponib* lanzamiento lancamento uscita verschijn*',
  ),
  earliest: anyOf('earliest min minimum from start'),

  status: anyOf('*status state stage statut etat estado situacao stato zustand'),
  paymentStatus: anyOf('financial payment paid item zahl* paiement pago pagamento betaal*'),
  /** Known only once the order is on its way, or later. */
  later: anyOf(
    '*status statut situacao tracking* awb waybill shipped delivered fulfilled dispatched closed closure resolved resolution',
    'completed cancel* refund* return* review* feedback satisfaction csat nps late lateness delay* overdue',
    'on_time ontime actual outcome attempt* signed signature adjusted balance updated modified invoiced sla_(met|breach*|missed)',
    'delivery_(location|place|spot)_(type|desc*) (left|received)_(at|by|with) pod proof',
    'sendungs* versendet *geliefert erstatt* retour* suivi rembours* rastre* seguimiento reembols* atraso retraso',
  ),
  duration: anyOf(
    '(delivery|shipping|ship|transit|lead|fulfil*|handling|processing|wait*)_(time|days|hours|minutes|seconds|duration)',
    '(days|hours|minutes|time)_(to|for|in|until)_(deliver*|ship*|transit|fulfil*|close) elapsed turnaround ^duration ^rating$',
    'lieferzeit lieferdauer laufzeit',
  ),
  count: anyOf('count cnt ^num ^n ^nb (number|no)_of *anzahl nombre_de cantidad quantidade qtde? aantal'),
  /** Things that add up while an order is on its way. */
  passed: anyOf(
    'events event_count scans? checkpoints? facilities hubs stops visit* touch* updates attempts? exceptions?',
    'ereignis* stationen evenements etapes eventos escaneos paradas tentativ* eventi scansioni',
  ),
  wholeWait: anyOf(
    'deliver* taken lead wait* turnaround resol* total actual to_(ship*|close|arriv*) liefer* entrega livraison',
  ),
  /** With "shipped" or "delivered", these say what was ordered. */
  goods: anyOf('material* product* goods commodity cargo article*'),

  contact: anyOf(
    '*mail* *phone* mobile tel fax telefon* celular handy whatsapp ip birth* dob gender sex ssn cpf cnpj passport iban',
    'tax_(id*|number) vat_(id|number|no) card_(no|number|last*|holder) password user_agent geburt*',
  ),
  address: anyOf(
    '*address* addr street *strasse hausnummer house apartment apt *adres* rue direccion calle endereco rua indirizzo straat',
  ),
  coordinate: anyOf('lat lng lon long$ latitude longitude'),
  personName: anyOf('*name nom prenom nombre apellido* nome sobrenome cognome *naam company firma'),
  /** With "name", these say which of a person's names it is. */
  namePart: anyOf('first last middle full given family billing shipping delivery address'),
  person: anyOf(
    'customer buyer user client* recipient consignee contact employee driver (bill|ship)_to kunde* kaufer empfanger destinata* klant*',
  ),
  seller: anyOf(
    'seller vendor merchant store shop supplier restaurant venue warehouse origin broker verkaufer haendler vendeur vendedor loja tienda',
  ),
  /** Names that are not people's. */
  thing: anyOf(
    'product* item lineitem sku article artikel* produ* brand category provider carrier courier service method option channel source',
    'event venue tax plan department dept agency queue team type month day weekday',
  ),
  postcode: anyOf('zip* post_code postal* plz postleitzahl cep cap cp pin_code'),
  place: anyOf(
    'city town state province county country region district zone area ward borough neighbo*hood market ^destination$',
    'stadt ort *land ville pays ciudad provincia pais cidade estado uf citta plaats',
  ),
  label: anyOf(
    'code type kind class category group tier segment method mode protocol channel source priority level plan service',
    'carrier courier hub depot route via',
  ),
  quantity: anyOf(
    'count total* sum amount price cost value qty quantity weight* distance size spent items num number_of no_of orders',
    'days hours minutes seconds duration rate rating score fee* *preis *betrag anzahl menge prix montant precio preco valor',
  ),
  freeText: anyOf(
    'note notes comment* message description instruction* remark* memo url link photo image',
    'bemerkung* kommentar* notiz* nachricht beschreibung nota notas observa* opmerking*',
  ),
};

const YEAR = 'year yr yyyy jahr annee ano anno jaar';
const MONTH = 'month mon mm monat mois mes mese maand';
const DAY = '(day|dd|tag|jour|dia|giorno|dag)';

/** What the columns of a date in parts are called. */
export const PARTS_OF_TIME = {
  year: anyOf(YEAR),
  month: anyOf(MONTH),
  day: anyOf(`${DAY}(?!_(of_)?week)`),
  clock: anyOf('time clock hour hora heure ora *zeit *tijd'),
  any: anyOf(DATE, YEAR, MONTH, DAY, 'of de du del do da di clock hour hora heure ora uhrzeit tijd am utc local'),
};

/** What the states on an order's way are called. The first that fits counts. */
export const STATE_NAMES = {
  returned: anyOf(
    '(rto|rts)_(delivered|complete*|received) (returned|delivered|back)_(to|at)_(original_)?(sender|origin|shipper|seller)',
    'absender expediteur remitente remetente mittente afzender',
  ),
  returning: anyOf('rto rts return*_to_(sender|origin|shipper|seller) returning'),
  lost: anyOf('lost verloren perdue? perdid[oa] extraviad[oa] smarrit[oa] vermist'),
  failed_attempt: anyOf('attempt* undelivered delivery_failed failed_delivery zustellversuch tentativ* intento'),
  ready_for_pickup: anyOf('(ready|available)_(for|to)_collect* in_locker abholbereit aguardando_retirada'),
  out_for_delivery: anyOf('out_for_delivery in_zustellung en_reparto saiu_para_entrega cours_de_livraison in_consegna'),
  in_transit: anyOf('transit* unterwegs a_caminho en_camino onderweg'),
};

/** What statuses are called. */
export const STATUSES = {
  cancelled: anyOf(
    'cancel* void* unavailable rejected declined abandoned expired deleted trash* restocked fraud unfulfillable',
    'storn* abgebrochen annul* anulad* indisponivel rechazad* geannuleerd',
  ),
  /** A cancellation if there was no delivery, and else something that happened after one. */
  undone: anyOf(
    'refund* returned failed lost undeliverable chargeback *erstattet fehlgeschlagen rembours* reembols* devol* devuelt* rimborsat*',
  ),
  delivered: anyOf(ARRIVED),
  finished: anyOf(
    'complet* closed resolved done finished abgeschlossen fertiggestellt erledigt terminee? conclui* finaliz* afgerond',
  ),
  shipped: anyOf(
    'shipped fulfilled dispatched despatched sent versendet versandt expediee? enviad[oa] spedit[oa] verzonden',
  ),
  waiting: anyOf(
    'open new pending processing unfulfilled unshipped hold awaiting created offen bearbeitung attente pendiente pendente',
  ),
  /** With a word for delivered, these say that it was to the sender. */
  back: anyOf('return* retour* ruck* zuruck* devol* reso'),
  absent: anyOf('not_(yet|available|applicable|set|shipped) in_transit outstanding'),
  /** Turns any of the others into not quite. */
  qualified: anyOf(
    'not non no nicht nao partial* partly teil* request* pending awaiting be being attempt* delivery_failed failed_delivery',
  ),
  yes: anyOf('^(true|yes|y|t|1|ja|oui|si|sim)$'),
};
